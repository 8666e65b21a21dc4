# The interval stage of a stream: from each quantile's forecasts to calibrated bounds. The core's
# side is in src/core/intervals/bounds.h.

# The `intervals` as the core reads them.
interval_plan <- function(intervals) {
  levels <- Map(function(level, lower, upper) {
    # Two quantiles are better left alone until two scores can be expected beyond the threshold.
    least <- if (lower == upper) 0 else min(round(2 / (1 - level)), intervals$window)
    spec <- calibrator_spec(
      intervals$name, level, intervals$window, intervals$strength, intervals$gamma, least
    )
    list(spec = spec, lower = lower, upper = upper)
  }, intervals$level, intervals$lower, intervals$upper)
  list(levels = levels, range = intervals[["range"]])
}

# `state` and `subjects` have an element for each level. Returns them, and the `bounds`.
intervals_step <- function(state, subjects, batch, forecasts, intervals, weight) {
  rows <- core_rows(batch, score_weight = weight, forecasts = forecasts)
  result <- core_intervals(rows, interval_plan(intervals), state, subjects, instructions())
  names(result$bounds) <- bound_names(intervals)
  result
}
