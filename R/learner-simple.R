#' Learners that use only the outcome's past
#'
#' `lrn_mean()` forecasts the weighted mean of the outcomes so far, `lrn_last()` the last outcome,
#' and `lrn_ewma()` their exponentially weighted moving average, which starts at the first outcome.
#' The last two skip rows of weight 0 and otherwise ignore row weights.
#'
#' As an individual learner, each gives the population's forecast until the subject has an outcome.
#' As a historical learner, each pools all subjects: `lrn_last()` is then the mean of the latest
#' time stamp, and `lrn_ewma()` the mean of all outcomes, with weights that shrink by `1 - alpha` at
#' each time stamp.
#'
#' @param alpha A number above 0 and at most 1, the weight of the newest outcome.
#' @return A learner for the `historical` or `individual` argument of [posl()].
#' @family learners
#' @export
#' @examples
#' nile <- data.frame(flow = as.numeric(Nile))
#' fit <- posl(flow ~ 1, nile,
#'   historical = list(),
#'   individual = list(lrn_mean(), lrn_last(), slow = lrn_ewma(0.1), fast = lrn_ewma(0.5))
#' )
#' risk(fit)
lrn_mean <- function() least_squares_learner("mean", "mean", "lrn_mean()", ~1)

#' @rdname lrn_mean
#' @export
lrn_last <- function() least_squares_learner("ewma", "last", "lrn_last()", ~1, forgetting = 0)

#' @rdname lrn_mean
#' @export
lrn_ewma <- function(alpha = 0.3) {
  alpha <- check_number(alpha, "alpha", min = 0, max = 1, open = "min")
  label <- part_label("lrn_ewma", alpha = alpha)
  least_squares_learner("ewma", "ewma", label, ~1, forgetting = 1 - alpha)
}
