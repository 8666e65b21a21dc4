# The rule stage, which serves every entry point: from candidates' forecasts to weights and one
# forecast for each row.
#
# A row brings two events. Its weights are set at its origin, from the outcomes that had arrived by
# then. The rule learns from it when its own outcome arrives. A horizon, a delay and a block only
# differ in where they put the origin. A row with weight 0 has only the first event, and a run that
# wants nothing back has only the second.

# What a rule learns from and combines.
#
#   candidates  for each quantile, a list of columns
#   y           the outcomes
#   weights     for each quantile, the rows' weights
#   features    what the weights may depend on: a `design` and its columns `x`
#   groups      NULL, or a key for each row's group
#   stand_ins   NULL, or for each quantile a table of the forecasts that are absurd
#
# Series that share nothing have a shorter form, in which the user's array is never copied: it is
# the `candidates`, `weights` is NULL or one vector, and `experts` has the `place` of each expert in
# the array, how `awake` it is, and its `prior`.
new_advice <- function(candidates, y, weights, features = NULL, groups = NULL, stand_ins = NULL,
                       experts = NULL) {
  list(
    candidates = candidates, y = y, weights = weights, features = features, groups = groups,
    stand_ins = stand_ins, experts = experts
  )
}

# A `weighting` has a `rule`, `loss`, `decay` and `pooling`. Without a pooling, series share nothing
# and take the fast path. `wanted` is NULL to learn only; the fast path also takes a list that says
# how to shape its results. A new_task_batch() takes the path of tables, in rule-tasks.R.
#
# Returns the `state`, that of the `subjects`, and the `forecasts` and `weights`, in the form of the
# candidates.
rule_step <- function(state, subjects, batch, advice, weighting, wanted = TRUE) {
  if (is_tuned(weighting$decay)) {
    return(tuned_rule_step(state, subjects, batch, advice, weighting))
  }
  if (!is_task_batch(batch) && smooths(weighting)) {
    return(smoothed_rule_step(state, subjects, batch, advice, weighting))
  }
  advice$candidates <- to_rule_scale(advice$candidates, weighting)
  path <- if (is.null(weighting$pooling)) series_path else pooled_path
  if (is_task_batch(batch)) path <- task_path
  result <- path(state, subjects, batch, advice, weighting, wanted)
  result$forecasts <- from_rule_scale(result$forecasts, weighting)
  result
}

# `state` and `subjects` have an element for each quantile. A state holds the `population` and a
# store of `groups`.
pooled_path <- function(state, subjects, batch, advice, weighting, wanted) {
  groups <- batch_groups(weighting$pooling, batch, advice$groups)
  jobs <- lapply(seq_along(advice$candidates), function(q) {
    list(
      candidates = advice$candidates[[q]], weight = advice$weights[[q]],
      stand_ins = stand_ins_for(advice$stand_ins[[q]], weighting),
      population = state[[q]]$population, subjects = subjects[[q]],
      groups = if (!is.null(groups)) core_store_get(state[[q]]$groups, groups$keys, 1L)[[1]]
    )
  })
  settings <- pooled_settings(weighting, batch$horizon, batch$threads, advice$features)
  rows <- core_rows(
    batch,
    y = advice$y, threads = settings$threads, learning_group = groups$learning,
    setting_group = groups$setting
  )
  results <- core_pooled_rule(rows, jobs, settings, !is.null(wanted))
  result <- list(
    state = lapply(seq_along(results), function(q) {
      result <- results[[q]]
      stored <- if (!is.null(groups)) {
        core_store_put(state[[q]]$groups, groups$keys, list(result$groups))
      }
      list(population = result$population, groups = stored)
    }),
    subjects = pluck(results, "subjects"), forecasts = pluck(results, "forecast"),
    weights = pluck(results, "weights")
  )
  medians <- is_median(weighting$rule) && !is.null(wanted)
  if (medians) as_medians(result, advice$candidates) else result
}

pooled_settings <- function(weighting, horizon, threads, features = NULL) {
  design <- if (!is.null(weighting$rule$blocks)) learner_design(weighting$rule, features)
  weighting$rule <- mean_rule(rule_with_columns(weighting$rule, design))
  c(
    rule_settings(weighting, threads), weighting$pooling[c("strengths", "shares")],
    list(horizon = horizon, design = as.list(design))
  )
}

stand_ins_for <- function(stand_ins, weighting) {
  if (length(stand_ins$row) == 0) {
    return(list())
  }
  seen_as <- clamp(stand_ins$seen_as, weighting$loss[["range"]])
  replace(stand_ins, "seen_as", list(to_rule_scale(seen_as, weighting)))
}

# For independent rows. A stream's are made in src/core/step/combination.cpp.
final_forecasts <- function(forecasts, population, batch, loss, limits) {
  for (q in which(vapply(forecasts, anyNA, NA))) {
    alone <- which(is.na(forecasts[[q]]))
    note_all_slept(batch, alone)
    forecasts[[q]][alone] <- population[[q]][alone]
  }
  if (length(forecasts) > 1) {
    forecasts <- matrix_columns(uncross(do.call(cbind, forecasts), loss, batch$threads))
  }
  lapply(forecasts, clamp, limits)
}

note_all_slept <- function(rows, at) {
  note_trouble(rows, "Every learner slept, so the forecast is the population's", at)
}
