#' Dynamic linear model
#'
#' A state-space model of all the fit's outcomes together. Use it when several outcomes move
#' together, such as a patient's lab values, and some are missing at each visit. It forecasts any
#' future time from whichever outcomes were seen. Under [loss_pinball()] it gives the quantiles of
#' its normal predictive distribution.
#'
#' A few hidden states `z` move as `z[t] = A z[t - 1] + noise`, and the outcomes are
#' `C z[t] + noise`. The outcomes' noises are independent, so all that the outcomes share is in the
#' states. The model is fitted by EM and forecasts by the Kalman filter. A penalty on the sum of the
#' singular values of `A` shuts down states that are not needed. This is the regularised dynamic
#' linear model (rDLM) of Liu and Hauskrecht (2017).
#'
#' The model moves in equal steps, but readings may come at any times. With a step of 7 days, a
#' reading 20 days after the subject's last is taken to be 3 steps later. In general the gap is
#' rounded to a whole number of steps, and is at least one. Nothing is interpolated, since that
#' would use later readings.
#'
#' @section Roles:
#' As a historical learner, it has one set of parameters for all subjects, and forecasts each
#' subject from that subject's own readings. The parameters are fitted to at most 10,000 rows, those
#' of the subjects seen last. `coef(fit, learner = )` returns them. As an individual learner, it is
#' fitted to the subject's last 200 readings alone.
#'
#' It uses only the times and the outcomes, and ignores the right side of the formula. Rows of
#' weight 0 are left out, and all others count equally. The model is normal, so skewed outcomes are
#' better forecast as logarithms.
#'
#' @param states The number of hidden states, a whole number up to 50. `NULL` gives a historical
#'   learner two for each outcome and an individual learner one for each, but at most 12 in all.
#' @param penalty A number of at least 0. This multiple of the sum of the singular values of `A` is
#'   subtracted from the log-likelihood. To find out how many states the data need, try about a
#'   tenth of the number of rows, with 200 `iterations`.
#' @param ... Must be empty.
#' @param step The length of one step, as a `difftime` or a number in the units of time. `NULL` is
#'   the fit's `step`, or else the median gap between readings.
#' @param iterations A whole number: the most iterations of EM.
#' @param tolerance A number of at least 0. EM stops when an iteration raises its objective by less
#'   than this amount per observed value.
#' @param prior A number of at least 0: the strength of a prior that keeps a fit to few readings
#'   stable, as a number of readings. With `prior = 0` and `penalty = 0`, the fit is by maximum
#'   likelihood.
#' @param refit A whole number: the model is fitted again after this many new rows. With `NULL` it
#'   is fitted again whenever the number of rows has grown by half. `Inf` keeps the first fit, such
#'   as that to `history`.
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
    span_in_units(step, "step", setting$time)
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
