# Quantiles and intervals beyond the fitted horizons.

# A later round's error is its own, which is like the first round's, plus what each earlier round's
# error carries into it. To find how much is carried, the rounds are run again with a shock to the
# first one's stand-ins.
#
# `run` is the result of run_rounds(), and `leans` that of lean_shares(). Returns the new columns.
widen_rounds <- function(fit, path, rounds, run, leans) {
  spec <- fit$spec
  made <- run$columns
  ahead <- rank_within(path$subject)
  reach <- max(ahead[rounds[[1]]])
  chain <- path$subject + length(path$keys) * ((ahead - 1) %% reach)
  first <- rounds[[1]][match(chain, chain[rounds[[1]]])]
  centres <- lapply(made, central_forecast, spec$loss)
  offsets <- Map(function(columns, centre) (columns - centre)[first, , drop = FALSE], made, centres)
  sizes <- lapply(offsets, function(offset) {
    rowMeans(abs(replace(offset, !is.finite(offset), 0)))
  })
  shares <- closed_form_shares(fit, path, rounds[[1]], reach)
  shocks <- Map(function(size, share) size * replace(share$all, rounds[[1]], 1), sizes, shares)
  quiet <- replace(path, "trouble", list(new_trouble()))
  shocked <- run_rounds(fit, quiet, rounds, shocks)$columns
  lapply(seq_along(made), function(outcome) {
    moved <- central_forecast(shocked[[outcome]], spec$loss) - centres[[outcome]]
    carried <- (moved + shocks[[outcome]]) / sizes[[outcome]]
    carried <- carried + leans[[outcome]] * (shares[[outcome]]$smoother - carried)
    carried[!is.finite(carried) | ahead <= reach] <- 0
    # Where rows are unevenly spaced, each round's own error has the size of its gap.
    own <- (run$factor[[outcome]] / run$factor[[outcome]][first])^2
    earlier <- (stats::ave(own, chain, FUN = cumsum) - own) / pmax((ahead - 1) %/% reach, 1)
    growth <- sqrt(own + earlier * stats::ave(carried^2, chain, FUN = cumsum))
    centres[[outcome]] + growth * offsets[[outcome]]
  })
}

# The same for the `spreads` of a mean's errors, which are given for the rows that are `kept`.
widen_spreads <- function(fit, path, rounds, run, leans, spreads, kept) {
  run$columns <- Map(function(columns, spread) {
    cbind(columns[, 1], columns[, 1] + replace(0 * kept, kept, spread %||% 0))
  }, run$columns, spreads)
  Map(function(columns, spread) {
    if (!is.null(spread)) (columns[, 2] - columns[, 1])[kept]
  }, widen_rounds(fit, path, rounds, run, leans), spreads)
}

# Learners with a closed form pay no heed to stand-ins, but know how their own errors grow. For each
# outcome, this is the share of a first round's error that they `all` carry into each row with
# their weights, and that the `smoother` of leaning_candidate() would carry alone.
closed_form_shares <- function(fit, path, first, reach) {
  spec <- fit$spec
  ahead <- rank_within(path$subject)
  library <- spec$library
  closed <- which(vapply(library$individual, inherits, NA, "posl_learner_series"))
  if (length(closed) == 0) {
    return(rep(list(list(all = numeric(length(ahead)), smoother = 0)), outcome_count(spec)))
  }
  rows <- replace(slice_rows(path, first), "trouble", list(new_trouble()))
  outputs <- fit_step(fit, rows, new_pass("predict"))$outputs
  subjects <- subject_states(fit, path$keys)$targets
  candidate <- match(length(library$historical) + closed, library$order)
  own_row <- match(path$subject, rows$subject)
  lapply(first_targets(spec), function(i) {
    output <- outputs[[(i - 1) * quantile_count(spec$loss) + central_quantile(spec$loss)]]
    shares <- Map(function(learner, states) {
      variance <- function(steps) smooth_growth(learner, states, path$subject, pmax(steps, 1))^2
      sqrt(pmax(variance(ahead) - variance(ahead - reach), 0) / variance((ahead - 1) %% reach + 1))
    }, library$individual[closed], subjects[[i]]$individual[closed])
    weights <- take_values(output$weights[candidate], own_row)
    smoother <- shares[candidate %in% leaning_candidate(spec)]
    list(all = Reduce(`+`, Map(`*`, weights, shares)), smoother = Reduce(`+`, smoother, 0))
  })
}
