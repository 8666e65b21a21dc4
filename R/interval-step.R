# The interval stage of a stream: from each quantile's forecasts to calibrated bounds.
#
# `state` and `subjects` have an element for each level.
intervals_step <- function(state, subjects, batch, forecasts, intervals, weight,
                           measures = new_measures()) {
  if (is.null(intervals)) {
    return(NULL)
  }
  lower <- forecasts[intervals$lower]
  upper <- forecasts[intervals$upper]
  from_point <- intervals$lower == intervals$upper
  # Two quantiles are better left alone until two scores can be expected beyond the threshold.
  least <- ifelse(from_point, 0, pmin(round(2 / (1 - intervals$level)), intervals$window))
  specs <- Map(function(level, least) {
    calibrator_spec(
      intervals$name, level, intervals$window, intervals$strength, intervals$gamma, least
    )
  }, intervals$level, least)
  errors <- Map(function(lower, upper) batch$y - (lower + upper) / 2, lower, upper)
  scores <- conformity_scores(intervals, forecasts, batch$y)
  result <- calibration_step(state, subjects, batch, specs, scores, errors, weight, measures)
  margins <- Map(function(thresholds, from_point) {
    replace(thresholds[[1]], is.na(thresholds[[1]]), if (from_point) Inf else 0)
  }, result$thresholds, from_point)
  result$bounds <- nested_bounds(intervals, Map(`-`, lower, margins), Map(`+`, upper, margins))
  result
}
