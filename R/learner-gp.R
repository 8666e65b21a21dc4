#' Gaussian processes in time
#'
#' `lrn_gp()` takes each outcome on its own. `lrn_mtgp()` takes all the fit's outcomes together,
#' with a free-form covariance between them, so a reading of one informs the others. Both are fitted
#' by marginal likelihood, take times as they come, forecast any future time, and give normal
#' quantiles under [loss_pinball()]. They are the GP and MTGP of Liu and Hauskrecht (2017).
#'
#' The covariance of two values is `signal * kernel(distance / length)`, plus `level` if they are of
#' one subject, plus `noise` if they are of one row. A weak prior keeps a fit to a few readings
#' sane.
#'
#' @section Cost:
#' A forecast uses the subject's last `window` to `1.5 * window` readings, or all if there are
#' fewer. A fit cuts longer series into independent windows. So the time for a row is bounded, and
#' grows with the square of `window` times the outcomes, which may be at most 1,000.
#'
#' @inheritSection lrn_dlm Roles
#' @param kernel `"matern32"`, `"matern52"`, `"matern12"` or `"squared_exponential"`.
#' @param window A whole number of readings.
#' @param level `TRUE` to give each subject a level of its own, `FALSE` to have all return to the
#'   population's mean. An individual learner's level is always the subject's mean.
#' @param shared_noise `TRUE` to let the noises of one row's outcomes be correlated, as those of
#'   pressures from one cuff are. The paper's model has neither this nor `level`.
#' @inheritParams lrn_dlm
#' @inherit lrn_mean return
#' @inherit lrn_dlm references
#' @family learners
#' @export
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' visits <- survival::pbcseq
#' fit <- posl(cbind(bili = log(bili), albumin) ~ 1, visits[visits$id > 280, ], "id", "day",
#'   history = visits[visits$id <= 100, ],
#'   historical = list(gp = lrn_gp(), mtgp = lrn_mtgp()), individual = list(own = lrn_gp())
#' )
#' risk(fit)
#' predict(fit, data.frame(id = 290, day = c(3000, 5000)))
lrn_gp <- function(kernel = c("matern32", "matern52", "matern12", "squared_exponential"), ...,
                   window = 20, level = TRUE, refit = NULL) {
  check_no_dots(...)
  gp_learner("gp", kernel, window, level, refit)
}

#' @rdname lrn_gp
#' @export
lrn_mtgp <- function(kernel = c("matern32", "matern52", "matern12", "squared_exponential"), ...,
                     window = 20, level = TRUE, shared_noise = TRUE, refit = NULL) {
  check_no_dots(...)
  gp_learner("mtgp", kernel, window, level, refit, shared_noise)
}

# In the order of the core's codes.
gp_kernels <- c("matern32", "matern52", "matern12", "squared_exponential")
max_gp_size <- 1000

gp_learner <- function(name, kernel, window, level, refit, shared_noise = FALSE) {
  kernel <- check_choice(kernel, "kernel", gp_kernels)
  parameters <- c(
    kernel = match(kernel, gp_kernels) - 1, window = check_count(window, "window"),
    level = check_flag(level, "level"), shared_noise = check_flag(shared_noise, "shared_noise")
  )
  check_limit(window, max_gp_size, "`window`")
  process_learner(name, part_label(paste0("lrn_", name), kernel = kernel), parameters, refit)
}

settle_gp <- function(learner, setting) {
  if (setting$role == "individual") learner$parameters[["level"]] <- 0
  if (learner$name == "mtgp") {
    size <- learner$parameters[["window"]] * length(setting$outcomes)
    check_limit(size, max_gp_size, "`window` times the outcomes", "Use a shorter `window`.")
    check_limit(length(setting$outcomes), 30, "The number of outcomes of `lrn_mtgp()`")
  }
  learner
}

# `values` are of standardised outcomes. Independent outcomes have only the diagonals.
gp_parameters <- function(values, outcomes) {
  square <- function(x) {
    if (length(x) == length(outcomes)) x <- diag(x, length(x))
    matrix(x * tcrossprod(values$scale), length(outcomes), dimnames = list(outcomes, outcomes))
  }
  by_outcome <- list(mean = values$mean, length = rep_len(values$length, length(outcomes)))
  c(
    lapply(by_outcome, stats::setNames, outcomes),
    lapply(values[c("signal", "level", "noise")], square)
  )
}
