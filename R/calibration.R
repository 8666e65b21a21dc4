# Thresholds from past scores, for intervals and for making quantiles of a mean.

calibrator_spec <- function(name, chances, window, strength = 200, gamma = NULL, least = 0) {
  list(
    name = name, parameters = c(window = window, strength = strength, least = least),
    vectors = list(chances = chances, gamma = gamma)
  )
}

# What a target's errors are measured in. Each is NULL, or has a value for each row:
#
#   unit  the scale in which subjects share errors
#   gap   the time since the last outcome that the row's forecast knew
new_measures <- function(unit = NULL, gap = NULL) list(unit = unit, gap = gap)

# Returns each row's `gap`, in steps if the rows have slots, and the `subjects`' states.
gap_step <- function(subjects, batch) {
  time <- as.double(batch$slot %||% batch$time)
  last <- core_last_values(replace(batch, "y", list(time)), subjects)
  gap <- time - last$values
  list(gap = if (is.null(batch$slot)) gap else pmax(gap, 1), subjects = list(last$states))
}

# Runs a calibration for each of `specs`; see src/core/intervals/calibration.h. The rows count
# by their `weight`. With `centres`, the thresholds are counted from those.
calibration_step <- function(state, subjects, batch, specs, scores, errors, weight,
                             measures = new_measures(), centres = NULL) {
  jobs <- lapply(seq_along(specs), function(j) {
    list(
      spec = specs[[j]], score = scores[[j]], error = errors[[j]],
      centre = as.double(centres[[j]]), population = state[[j]], subjects = subjects[[j]]
    )
  })
  rows <- core_rows(batch, score_weight = weight, unit = measures$unit, gap = measures$gap)
  results <- core_calibrate(rows, jobs, instructions())
  list(
    state = pluck(results, "population"), subjects = pluck(results, "subjects"),
    thresholds = pluck(results, "thresholds"), factors = pluck(results, "factors")
  )
}
