#' Gaussian processes in time
#'
#' These models take a subject's series to be a curve in time, plus noise. Readings that are close
#' in time are alike, and the models learn how fast that likeness fades. So they suit readings at
#' irregular times, and can forecast any future time. Under [loss_pinball()] they give the quantiles
#' of their normal predictive distribution.
#'
#' `lrn_gp()` models each outcome on its own. `lrn_mtgp()`, the multi-task process, models all the
#' fit's outcomes together, with an unrestricted covariance matrix between them. A reading of one
#' outcome then informs the forecasts of the others. They are the GP and MTGP of Liu and Hauskrecht
#' (2017).
#'
#' Two values of one subject that are a time `distance` apart have the covariance
#' `signal * kernel(distance / length) + level`. Here `signal` is the variance of the curve,
#' `length` is its time scale, and `level` is the variance of the subjects' long-run levels. Values
#' of the same row also have the covariance `noise`. These parameters are fitted by marginal
#' likelihood, with a weak prior that keeps a fit to few readings stable.
#'
#' @section Cost:
#' An exact Gaussian process slows down as a series grows. So a forecast uses only the subject's
#' latest readings: between `window` and `1.5 * window` of them, or all if there are fewer. To fit
#' the parameters, long series are cut into windows that count as independent.
#'
#' The time for a row therefore does not grow with the series. It grows with the square of the
#' number of values in a window, which is `window` times the number of outcomes modelled together.
#' That number may be at most 1,000.
#'
#' @inheritSection lrn_dlm Roles
#' @param kernel How the correlation falls with distance. From the roughest curves to the smoothest:
#'   `"matern12"`, `"matern32"` (the default), `"matern52"` or `"squared_exponential"`.
#' @param window A whole number of readings; see the section on cost.
#' @param level With `TRUE`, forecasts far ahead return to a level that is the subject's own. With
#'   `FALSE` they return to the population's mean. An individual learner always returns to the
#'   subject's mean.
#' @param shared_noise `TRUE` to let the noises of one row's outcomes be correlated, as those of two
#'   pressures from one cuff are. The paper's model has `FALSE` here and for `level`.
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
