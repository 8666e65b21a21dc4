# The sums of losses that partitions share; see src/core/pooling/pooled_sums.h.
#
# For each target, each weighting that is merged (the fit's own, then its ensembles') and each
# quantile, they are a list named by group. The population comes first, under a key that no group
# can have.

population_key <- "population"

is_merged <- function(weighting) {
  weighting$pooling$shares && weighting$decay$name == "none" && !smooths(weighting) &&
    core_is_risk_rule(weighting$rule$name)
}

warn_unmerged <- function(spec) {
  for (weighting in weightings(spec)) {
    if (is_merged(weighting) || !weighting$pooling$shares) next
    warn_posl("unmerged", c(
      sprintf(
        "Partitions cannot merge the losses of %s with %s and %s.",
        weighting$rule$label, spec$loss$label, weighting$decay$label
      ),
      i = "Each pools only its own subjects; see `?posl_partitions`."
    ))
  }
}

# Reads the sums of `fit`, after replacing them if `pooled` is given. Returns the `fit` and its
# `sums`.
exchange_sums <- function(fit, pooled = NULL) {
  spec <- fit$spec
  each <- weightings(spec)
  sums <- list()
  for (target in seq_along(fit$state$targets)) {
    states <- c(list(fit$state$targets[[target]]$rule), fit$state$targets[[target]]$ensembles)
    for (w in which(vapply(each, is_merged, NA))) {
      for (q in seq_len(quantile_count(spec$loss))) {
        place <- length(sums) + 1
        result <- exchange_rule_sums(states[[w]][[q]], pooled[[place]], each[[w]], spec, q)
        states[[w]][[q]] <- result$state
        sums[[place]] <- result$sums
      }
    }
    fit$state$targets[[target]]$rule <- states[[1]]
    if (length(states) > 1) fit$state$targets[[target]]$ensembles <- states[-1]
  }
  list(fit = fit, sums = sums)
}

exchange_rule_sums <- function(state, given, weighting, spec, q) {
  keys <- if (is.null(given)) store_keys(state$groups) else names(given)[-1]
  settings <- pooled_settings(weighting, horizon = 1, threads = 1)
  candidates <- length(weighting[["at"]] %||% spec$library$names)
  result <- with_intact_state(core_pooled_sums(
    settings, q - 1, candidates,
    c(list(state$population), core_store_get(state$groups, keys, 1L)[[1]]), given
  ))
  state$population <- result$states[[1]]
  if (length(keys) > 0) state$groups <- core_store_put(state$groups, keys, list(result$states[-1]))
  list(state = state, sums = stats::setNames(result$sums, c(population_key, keys)))
}

pooled_sums <- function(fit) exchange_sums(fit)$sums

with_pooled_sums <- function(fit, pooled) exchange_sums(fit, pooled)$fit

# A group that one side lacks counts as 0 there.
add_sums <- function(left, right, sign = 1) {
  Map(function(left, right) {
    keys <- union(names(left), names(right))
    total <- Map(function(a, b) (a %||% 0) + sign * (b %||% 0), left[keys], right[keys])
    stats::setNames(total, keys)
  }, left, right)
}
