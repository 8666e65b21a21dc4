# One round of forecast(): the rows of some steps, from one origin.
#
# A step that the fit has no horizon for is found in the first of these ways that applies:
#
#   - With horizon 1, it follows that horizon's recursion, bent to meet the direct forecasts.
#   - Without a season, it blends what the horizons on both sides forecast from the present.
#   - In a season that would put their lags out of phase. So it is forecast by the next horizon,
#     from as long before.

# For each outcome: a matrix of its quantiles and bounds in `columns`, the `pull` of lean_pull(),
# and the `factor` by which each row's gap widens its error.
forecast_round <- function(fit, rows, step = rank_within(rows$subject)) {
  spec <- fit$spec
  unfitted <- !all(step %in% spec$horizon)
  bends <- unfitted && can_bend(spec)
  blends <- is_timed(spec) || (unfitted && !bends && is.null(spec$layout$period))
  outputs <- fit_step(fit, rows, new_pass("predict", from_present = blends))$outputs
  place <- between_horizons(step, spec$horizon)
  at_step <- function(by_horizon) {
    values <- column_matrix(by_horizon)
    of <- function(horizon) values[cbind(seq_along(step), horizon)]
    if (blends) interpolate(of(place$below), of(place$above), place$share) else of(place$above)
  }
  targets <- split(outputs, rep(seq_len(target_count(spec)), each = quantile_count(spec$loss)))
  by_outcome <- unname(split(targets, target_table(spec)$outcome))
  round <- list(
    columns = lapply(by_outcome, function(own) {
      columns <- lapply(own, function(outputs) c(pluck(outputs, "forecast"), outputs[[1]]$bounds))
      do.call(cbind, lapply(transpose(columns), at_step))
    }),
    pull = Map(function(own, spec) {
      at_step(lapply(own, lean_pull, spec = spec))
    }, by_outcome, each_outcome(spec)),
    factor = lapply(by_outcome, function(own) {
      at_step(lapply(own, function(outputs) outputs[[1]]$factor %||% rep(1, length(step))))
    })
  )
  if (bends) bend_round(fit, rows, round, place) else round
}

can_bend <- function(spec) !is_timed(spec) && spec$horizon[1] == 1 && has_median(spec$loss)

# Each step lies `share` of the way from the horizon at place `below` to that at place `above`.
between_horizons <- function(step, horizon) {
  above <- findInterval(step, horizon, left.open = TRUE) + 1
  below <- ifelse(step == horizon[above], above, pmax(above - 1, 1))
  share <- (step - horizon[below]) / (horizon[above] - horizon[below])
  list(below = below, above = above, share = replace(share, below == above, 0))
}

# An infinite bound stays so.
interpolate <- function(from, to, share) {
  between <- rep_len(share > 0, length(from))
  replace(from, between, ((1 - share) * from + share * to)[between])
}

# Each subject's rows end at a fitted horizon; see extend_path().
bend_round <- function(fit, rows, round, place) {
  spec <- fit$spec
  step <- rank_within(rows$subject)
  recursive <- run_rounds(fit, rows, unname(split.default(seq_along(step), step)))
  key <- function(step) rows$subject + length(rows$keys) * step
  ends <- lapply(place[c("below", "above")], function(at) match(key(spec$horizon[at]), key(step)))
  for (outcome in seq_along(round$columns)) {
    centre <- central_forecast(recursive$columns[[outcome]], spec$loss)
    apart <- round$columns[[outcome]] - centre
    bent <- centre + interpolate(
      apart[ends$below, , drop = FALSE], apart[ends$above, , drop = FALSE], place$share
    )
    round$pull[[outcome]] <- recursive$pull[[outcome]] + centre - central_forecast(bent, spec$loss)
    round$columns[[outcome]] <- bent
  }
  round
}
