# The rule stage's fast path, for series that share nothing; see src/core/series/.
#
# Their origins follow a pattern, which the core counts off by itself: the `rows` come in blocks of
# `d`, and outcomes arrive the weighting's `delay` blocks late or, unless `online`, after all rows.

# The `state` is a store with two slots for each quantile. `wanted` has the shape of the `weights`,
# and how many `rates` to trace. The result also has the `totals` of the losses, and whether any row
# was `troubled`.
series_path <- function(state, subjects, batch, advice, weighting, wanted) {
  experts <- advice$experts
  rows <- list(
    rows = batch$rows, subject = batch$subject, learned = advice$y, weight = advice$weights,
    experts = advice$candidates, awake = experts$awake, place = experts$place
  )
  settings <- series_settings(weighting, experts$prior, batch$d, batch$online)
  slots <- core_store_get(state, batch$keys, 2L * quantile_count(weighting$loss))
  result <- core_mix(settings, rows, slots, wanted)
  list(
    state = core_store_put(state, batch$keys, result$slots), forecasts = result$forecast,
    weights = result$weights, rates = result$rates, totals = result$totals,
    troubled = result$troubled
  )
}

series_settings <- function(weighting, prior, block, online) {
  c(rule_settings(weighting, weighting$threads), list(
    prior = prior, block = block, online = online, delay = weighting$delay,
    keeps_rows = weighting$rule$keeps_rows && weighting$decay$name == "none"
  ))
}

# That pattern spelled out, as a batch for any stage. Each series has had `before` rows.
series_batch <- function(batch, before, weighting) {
  subject <- batch$subject %||% rep(1L, batch$rows)
  age <- before[subject] + rank_within(subject) - 1
  arrived <- if (batch$online) age - age %% batch$d else before[subject]
  new_batch(
    new_rows(batch$keys, subject, seq_along(subject)),
    new_timing(NULL, age, sets_weights = age %% batch$d == 0),
    new_origins(arrived - weighting$delay * batch$d), weighting["threads"]
  )
}
