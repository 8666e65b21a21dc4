# The `state` of a pooled rule and that of its `subjects`, from `from` candidates to `to`.
widen_rule <- function(state, subjects, weighting, features, horizon, from, to) {
  # The rules that a choice is made among; the choice itself is not of the candidates.
  inner <- if (is_tuned(weighting$decay)) {
    lapply(weighting$decay$grid, function(decay) replace(weighting, "decay", list(decay)))
  } else if (smooths(weighting)) {
    list(unsmoothed(weighting))
  }
  for (i in seq_along(inner)) {
    own <- lapply(subjects, pluck, i)
    result <- widen_rule(state$steps[[i]], own, inner[[i]], features, horizon, from, to)
    state$steps[[i]] <- result$state
    put <- function(all, one) replace(all, i, list(one))
    subjects <- Map(Map, list(put), subjects, result$subjects)
  }
  if (length(inner) > 0) {
    return(list(state = state, subjects = subjects))
  }
  settings <- pooled_settings(weighting, horizon, 1, features)
  for (q in seq_along(state)) {
    keys <- store_keys(state[[q]]$groups)
    groups <- core_store_get(state[[q]]$groups, keys, 1L)[[1]]
    wide <- core_widen_rule(settings, q - 1, from, to, state[[q]]$population, groups, subjects[[q]])
    state[[q]]$population <- wide$population
    if (length(keys) > 0) state[[q]]$groups <- core_store_put(NULL, keys, list(wide$groups))
    subjects[[q]] <- wide$subjects
  }
  list(state = state, subjects = subjects)
}
