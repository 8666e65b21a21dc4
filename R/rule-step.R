# The rule stage: from candidates' forecasts to weights and one forecast for each row.
#
# `advice` is made by new_advice(). `state` and `subjects` have an element for each quantile.
# A state holds the `population` and a store of `groups`. Without `forecasting`, the rows are only
# learned from.
rule_step <- function(state, subjects, batch, advice, features, spec, forecasting) {
  if (is_tuned(spec$decay)) {
    return(tuned_rule_step(state, subjects, batch, advice, features, spec))
  }
  groups <- batch_groups(spec$pooling, batch)
  batch$learning_group <- groups$learning
  batch$setting_group <- groups$setting
  batch$y <- advice$y
  jobs <- lapply(seq_along(advice$candidates), function(q) {
    list(
      candidates = lapply(advice$candidates[[q]], to_rule_scale, spec$rule, spec$loss),
      weight = advice$weights[[q]], stand_ins = stand_ins_for(advice$stand_ins[[q]], spec),
      population = state[[q]]$population, subjects = subjects[[q]],
      groups = if (!is.null(groups)) core_store_get(state[[q]]$groups, groups$keys, 1L)[[1]]
    )
  })
  design <- if (!is.null(spec$rule$blocks)) learner_design(spec$rule, features$design, features$x)
  settings <- c(
    rule_settings(rule_with_columns(spec$rule, design), spec$loss, spec$decay, batch$threads),
    spec$pooling[c("strengths", "shares")], batch["horizon"], list(design = as.list(design))
  )
  batch$threads <- settings$threads
  results <- core_pooled_rule(batch, jobs, settings, forecasting)
  list(
    state = lapply(seq_along(results), function(q) {
      result <- results[[q]]
      stored <- if (!is.null(groups)) {
        core_store_put(state[[q]]$groups, groups$keys, list(result$groups))
      }
      list(population = result$population, groups = stored)
    }),
    subjects = lapply(results, `[[`, "subjects"),
    forecasts = lapply(lapply(results, `[[`, "forecast"), from_rule_scale, spec$rule, spec$loss),
    weights = lapply(results, `[[`, "weights")
  )
}

stand_ins_for <- function(stand_ins, spec) {
  if (length(stand_ins$row) == 0) {
    return(list())
  }
  seen_as <- clamp(stand_ins$seen_as, spec$loss[["range"]])
  replace(stand_ins, "seen_as", list(to_rule_scale(seen_as, spec$rule, spec$loss)))
}
