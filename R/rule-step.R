# The rule stage: from candidates' forecasts to weights and one forecast for each row.
#
# The state holds the `population` and a store of `groups`; `subjects` has a state for each subject.
rule_step <- function(state, subjects, batch, candidates, spec) {
  groups <- batch_groups(spec$pooling, batch)
  batch$learning_group <- groups$learning
  batch$setting_group <- groups$setting
  stored <- list(
    population = state$population,
    groups = if (!is.null(groups)) core_store_get(state$groups, groups$keys, 1L)[[1]],
    subjects = subjects
  )
  settings <- c(
    rule_settings(spec$rule, spec$loss, spec$decay, batch$threads),
    spec$pooling[c("strengths", "shares")]
  )
  batch$threads <- settings$threads
  result <- core_pooled_rule(batch, stored, settings, candidates, batch$mode != "history")
  list(
    state = list(
      population = result$population,
      groups = if (!is.null(groups)) core_store_put(state$groups, groups$keys, list(result$groups))
    ),
    subjects = result$subjects, forecast = result$forecast, weights = result$weights
  )
}
