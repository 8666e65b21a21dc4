#' Dynamic linear model
#'
#' A state-space model of all the fit's outcomes together: hidden states move as
#' `z[t] = A z[t - 1] + noise`, and the outcomes are `C z[t] + noise`. It is fitted by EM with a
#' penalty on the nuclear norm of `A`, which shuts down states that are not needed. This is the rDLM
#' of Liu and Hauskrecht (2017). The Kalman filter forecasts any future time, from whichever
#' outcomes were seen, and gives normal quantiles under [loss_pinball()].
#'
#' Irregular times are put on a grid without looking ahead: the gap since the subject's last reading
#' is rounded to a whole number of steps, at least one, and nothing is interpolated. The outcomes'
#' noises are independent; what they share is in the states.
#'
#' @section Roles:
#' As a historical learner, its parameters are fitted to all subjects, and each subject's own
#' readings then steer its forecasts. A fit takes up to 10,000 rows, of the subjects seen last;
#' `coef(fit, learner = )` gives it. As an individual learner it is fitted to the subject's last 200
#' readings alone.
#'
#' It uses only the times and the outcomes, not the formula's terms. Rows of weight 0 are left out,
#' and the others count the same. Skewed outcomes are better forecast as logarithms.
#'
#' @param states `NULL`, or a whole number up to 50. `NULL` is two for each outcome as a historical
#'   learner and one as an individual learner, and at most 12.
#' @param penalty A number of at least 0, in units of log-likelihood. To find the rank of a system,
#'   try about a tenth of the number of rows, and 200 `iterations`.
#' @param ... Must be empty.
#' @param step The spacing of the grid, as a `difftime` or a number in the units of time. `NULL` is
#'   the fit's `step`, or else the median gap between readings.
#' @param iterations A whole number: the most iterations of EM.
#' @param tolerance A number of at least 0. EM stops when it gains less than this for each value.
#' @param prior A number of at least 0: how many readings' worth of a prior keep a fit to few
#'   readings sane. With 0 and no penalty, the fit is by maximum likelihood.
#' @param refit `NULL`, or a whole number: how many new rows call for a new fit. With `NULL` it is
#'   fitted whenever the rows have grown by half. `Inf` keeps the first fit, such as that to
#'   `history`.
#' @inherit lrn_mean return
#' @references Liu and Hauskrecht (2017). A Personalized Predictive Framework for Multivariate
#'   Clinical Time Series via Adaptive Model Selection.
#' @family learners
#' @export
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' visits <- survival::pbcseq
#' fit <- posl(cbind(bili = log(bili), albumin) ~ 1, visits[visits$id > 280, ], "id", "day",
#'   history = visits[visits$id <= 100, ],
#'   historical = list(dlm = lrn_dlm()), individual = list(last = lrn_last())
#' )
#' risk(fit)
#' round(coef(fit, learner = "dlm")$A, 2)
lrn_dlm <- function(states = NULL, penalty = 1, ..., step = NULL, iterations = 30, tolerance = 1e-4,
                    prior = 20, refit = NULL) {
  check_no_dots(...)
  if (!is.null(states)) states <- check_count(states, "states", max = 50)
  parameters <- c(
    states = states %||% NA, penalty = check_number(penalty, "penalty", min = 0),
    iterations = check_count(iterations, "iterations", min = 0),
    tolerance = check_number(tolerance, "tolerance", min = 0),
    prior = check_number(prior, "prior", min = 0)
  )
  process_learner(
    "dlm", part_label("lrn_dlm", states = states, penalty = penalty), parameters, refit,
    step = if (!is.null(step)) check_span(step, "step")
  )
}

settle_dlm <- function(learner, setting) {
  if (is.na(learner$parameters[["states"]])) {
    each <- if (setting$role == "historical") 2 else 1
    learner$parameters[["states"]] <- min(12, each * length(setting$outcomes))
  }
  step <- learner$step %||% setting$step
  learner$parameters[["step"]] <- if (is.null(step)) {
    NA
  } else {
    span_in_units(
      step, "step", setting$time
    )
  }
  learner
}

# `values` are of standardised outcomes.
dlm_parameters <- function(values, outcomes) {
  states <- length(values$xi)
  c(
    lapply(values[c("A", "Q", "Psi")], matrix, states),
    list(
      C = values$scale * matrix(values$C, ncol = states, dimnames = list(outcomes, NULL)),
      R = stats::setNames(values$scale^2 * values$R, outcomes),
      mean = stats::setNames(values$mean, outcomes)
    ),
    values[c("xi", "step", "objective")],
    list(log_likelihood = values$log_likelihood - sum(values$counts * log(values$scale)))
  )
}
