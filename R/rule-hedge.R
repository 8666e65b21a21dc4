# Moves weight to the last value until the rule has shown that it does better. The test is
# in src/core/guard/hedge.h.

# Only the default weighting is hedged: any other is one that the user chose.
hedges <- function(spec) {
  spec$guard && !is.null(spec$library$fallback) && spec$pooling$name == "adaptive" &&
    startsWith(spec$rule$name, "convex")
}

# `rule` is the result of rule_step() for the `advice`. Returns it with new `forecasts` and
# `weights`, and the hedge's own `state` and `subjects`, which have an element for each quantile.
hedge_step <- function(state, subjects, batch, advice, rule, spec) {
  if (!hedges(spec)) {
    return(list(rule = rule))
  }
  k <- spec$library$fallback
  losses <- quantile_losses(spec$loss)
  results <- lapply(seq_along(losses), function(q) {
    stand_ins <- advice$stand_ins[[q]]
    last <- replace(advice$candidates[[q]][[k]], stand_ins$row[stand_ins$absurd == k], NA)
    forecast <- rule$forecasts[[q]]
    cost <- function(x) loss_values(losses[[q]], x, advice$y)
    # A lead is judged beside its own spread, so one of mere rounding would look real.
    lead <- if (length(forecast) > 0) {
      (cost(last) - cost(forecast)) * (abs(forecast - last) > 1e-12 * abs(last))
    }
    result <- core_hedge(batch, state[[q]], subjects[[q]], advice$weights[[q]], lead)
    c(result, lean_on(forecast, rule$weights[[q]], last, k, result$shares))
  })
  part <- function(name) pluck(results, name)
  rule[c("forecasts", "weights")] <- list(part("forecast"), part("weights"))
  list(rule = rule, state = part("population"), subjects = part("subjects"))
}

# Gives candidate `k`, whose forecasts are `last`, these `shares` of each row's weight.
lean_on <- function(forecast, weights, last, k, shares) {
  at <- if (length(forecast) > 0) which(shares > 0)
  at <- at[!is.na(last[at])]
  if (length(at) > 0) {
    share <- shares[at]
    forecast[at] <- forecast[at] + share * (last[at] - forecast[at])
    weights <- lapply(weights, function(weight) replace(weight, at, weight[at] * (1 - share)))
    weights[[k]][at] <- weights[[k]][at] + share
  }
  list(forecast = forecast, weights = weights)
}
