# The interval stage of a stream: from each quantile's forecasts to calibrated bounds.
#
# `state` and `subjects` have an element for each level.
intervals_step <- function(state, subjects, batch, forecasts, intervals) {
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
  result <- calibration_step(state, subjects, batch, specs, scores, errors)
  margins <- Map(function(thresholds, from_point) {
    replace(thresholds[[1]], is.na(thresholds[[1]]), if (from_point) Inf else 0)
  }, result$thresholds, from_point)
  result$bounds <- nested_bounds(intervals, Map(`-`, lower, margins), Map(`+`, upper, margins))
  result
}

calibrator_spec <- function(name, chances, window, strength = 200, gamma = NULL, least = 0) {
  list(
    name = name, parameters = c(window = window, strength = strength, least = least),
    vectors = list(chances = chances, gamma = gamma)
  )
}

# Runs a calibration for each of `specs`; see src/core/intervals/calibration.h.
calibration_step <- function(state, subjects, batch, specs, scores, errors) {
  jobs <- lapply(seq_along(specs), function(j) {
    list(
      spec = specs[[j]], score = scores[[j]], error = errors[[j]], population = state[[j]],
      subjects = subjects[[j]]
    )
  })
  results <- core_calibrate(batch, jobs, instructions())
  lapply(c(state = "population", subjects = "subjects", thresholds = "thresholds"), function(part) {
    lapply(results, `[[`, part)
  })
}

# The same for a batch of a mixture. A series' record has its count of rows, then each level's
# state.
mixture_intervals <- function(training, batch, forecast) {
  slots <- with_intact_state(
    core_store_get(training$calibration, batch$keys, 1L + length(training$intervals$level))
  )
  before <- vapply(slots[[1]], function(count) count %||% 0, 0)
  subject <- batch$subject %||% rep(1L, batch$rows)
  age <- before[subject] + rank_within(subject) - 1
  arrived <- if (batch$online) age - age %% batch$d else before[subject]
  rows <- list(
    subject = subject, keys = batch$keys, threads = training$threads, horizon = 1, age = age,
    anchor = arrived - training$delay * batch$d, sets_weights = age %% batch$d == 0,
    y = batch$learned %||% rep(NA_real_, batch$rows),
    score_weight = batch[["weight"]] %||% rep(1, batch$rows)
  )
  result <- with_intact_state(
    intervals_step(NULL, slots[-1], rows, matrix_columns(forecast), training$intervals)
  )
  counts <- as.list(before + tabulate(subject, length(before)))
  list(
    store = core_store_put(training$calibration, batch$keys, c(list(counts), result$subjects)),
    bounds = result$bounds
  )
}
