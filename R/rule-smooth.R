# Neighbouring quantiles share their weights, over a bandwidth that is chosen online. A table of
# forecasts has its own way to do this, in rule-tasks.R.

smooths <- function(weighting) {
  any(weighting$pooling[["quantiles"]] > 0) && quantile_count(weighting$loss) > 1
}

unsmoothed <- function(weighting) {
  weighting$pooling$quantiles <- NULL
  weighting
}

normal_scores <- function(tau) stats::qnorm(clamp(tau, c(1e-6, 1 - 1e-6)))

# For the entry points whose horizons are run apart. `loss` is theirs.
check_sharing <- function(pooling, loss, user) {
  if (any(pooling[["horizons"]] > 0)) {
    stop_posl(
      "unsupported", sprintf("%s cannot share weights between horizons.", user),
      "Leave `horizons` out, or give the candidates' forecasts to `combine_forecasts()`.",
      argument = "pooling"
    )
  }
  if (quantile_count(loss) == 1 && any(pooling[["quantiles"]] > 0)) {
    warn_unused("quantiles", "a loss without several quantiles")
  }
}

# rule_step() for each quantile alone, then the average of its neighbours' weights under each
# bandwidth, then a blend of those by the losses of all subjects. The `steps` of the state, and each
# subject's state, have an element for the rule and one for the blend.
smoothed_rule_step <- function(state, subjects, batch, advice, weighting) {
  run <- function(i, advice, weighting) {
    rule_step(state$steps[[i]], lapply(subjects, pluck, i), batch, advice, weighting)
  }
  own <- run(1, advice, replace(unsmoothed(weighting), "rule", list(mean_rule(weighting$rule))))
  proposals <- smoothed_proposals(own, advice, weighting)
  blend <- bind_rule(rule_boa(), weighting$loss, decay_none())
  choice <- run(
    2, new_advice(lapply(proposals, pluck, "forecast"), advice$y, advice$weights),
    shared_weighting(blend, weighting$loss)
  )
  steps <- list(own, choice)
  result <- list(
    state = list(steps = pluck(steps, "state")),
    subjects = lapply(transpose(pluck(steps, "subjects")), transpose), forecasts = choice$forecasts,
    weights = Map(function(each, shares) {
      matrix_columns(Reduce(`+`, Map(`*`, pluck(each, "weights"), shares)))
    }, proposals, choice$weights)
  )
  if (is_median(weighting$rule)) as_medians(result, advice$candidates) else result
}

# For each quantile and bandwidth, a matrix of `weights` and their `forecast`. A candidate that
# sleeps or is absurd at the quantile gets none.
smoothed_proposals <- function(own, advice, weighting) {
  scores <- normal_scores(weighting$loss$tau)
  weights <- lapply(own$weights, column_matrix, NULL)
  lapply(seq_along(scores), function(q) {
    x <- column_matrix(advice$candidates[[q]], NULL)
    x[cbind(advice$stand_ins[[q]]$row, advice$stand_ins[[q]]$absurd)] <- NA
    awake <- !is.na(x)
    x[!awake] <- 0
    lapply(weighting$pooling$quantiles, function(bandwidth) {
      near <- replace(exp(-((scores - scores[q]) / bandwidth)^2 / 2), q, 1)
      at <- which(near > 1e-4)
      mean <- Reduce(`+`, Map(`*`, weights[at], near[at] / sum(near[at])))
      kept <- mean * awake
      kept <- if (weighting$rule$linear) {
        kept + awake * (rowSums(mean) - rowSums(kept)) / pmax(rowSums(awake), 1)
      } else {
        kept / pmax(rowSums(kept), 1e-300)
      }
      list(weights = kept, forecast = replace(rowSums(kept * x), is.na(own$forecasts[[q]]), NA))
    })
  })
}
