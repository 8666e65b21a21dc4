# Beyond the fitted horizons, the default forecast leans toward that of `own_smooth`.
#
# Weights that were learned one step ahead say little about many steps, where a recursion compounds
# its errors and a closed form does not. So the smoother's share grows with the steps, up to the
# chance that it is the better of the two for the subject. That is a half if nothing tells them
# apart, and none if, say, covariates have given the ensemble a clear lead.

# The smoother's place among the candidates, or NULL if the fit does not lean.
leaning_candidate <- function(spec) {
  place <- match("own_smooth", spec$library$names[seq_along(spec$library$default)])
  if (hedges(spec) && isTRUE(spec$library$default[place])) place
}

# For each outcome, the smoother's share in each row of the `path`. A round has `reach` steps.
lean_shares <- function(fit, path, reach) {
  spec <- fit$spec
  far <- pmax(1 - reach / rank_within(path$subject), 0)
  targets <- subject_states(fit, path$keys)$targets
  lapply(targets[first_targets(spec) + match(reach, spec$horizon) - 1], function(target) {
    if (length(target$lean) == 0) {
      return(0 * far)
    }
    sums <- vapply(target$lean[[1]], function(sums) (sums %||% 0)[1:3], numeric(3))
    # Half the log likelihood ratio for normal errors, of which only one in `reach` is new.
    evidence <- sums[1, ] / reach * log(sums[2, ] / sums[3, ]) / 4
    far * stats::plogis(replace(evidence, is.na(evidence), 0))[path$subject]
  })
}

# How far the smoother's forecast lies from the ensemble's, given one target's `outputs`.
lean_pull <- function(spec, outputs) {
  output <- outputs[[central_quantile(spec$loss)]]
  place <- leaning_candidate(spec)
  pull <- output$candidates[[place %||% 1]] - output$forecast
  replace(pull, is.na(pull) | is.null(place), 0)
}
