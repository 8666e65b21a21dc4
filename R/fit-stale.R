# predict() forecasts a row as update() would, from the lags as they stand. Many steps after the
# last outcome, that can be far from the forecast for the row's time.

# Rows are checked from so many steps on. Each horizon's worth of steps is a round, and the check
# ends after so many of those.
least_stale_steps <- 4
most_stale_rounds <- 24

# Notes the `rows` where the two differ by much more than the subject's usual error. `outputs` are
# the predictions.
note_stale_rows <- function(fit, rows, outputs) {
  spec <- fit$spec
  layout <- spec$layout
  if (is.null(layout$grid) || is.null(layout$time) || length(spec$horizon) > 1) {
    return(invisible())
  }
  steps <- grid_steps(last_observed(fit, rows$keys)$time[rows$subject], rows$time, layout)
  if (isTRUE(all(steps < least_stale_steps))) {
    return(invisible())
  }
  clocks <- take_values(origin_clocks(fit, rows$keys), rows$subject)
  steps <- grid_steps(clocks$last, rows$time, layout)
  # A subject that is seldom read has taught the learners what its gaps mean.
  dense <- grid_steps(clocks$last, clocks$last + clocks$gap, layout) <= 1
  stale <- which(dense & steps > spec$horizon & steps >= least_stale_steps)
  if (length(stale) > 0 && !has_classes(spec)) stale <- stale[may_differ(fit, rows, stale, outputs)]
  limit <- most_stale_rounds * spec$horizon
  # Rows that are too far to check go by their subject's first, which is moved within reach.
  checked <- stale[steps[stale] <= limit | !duplicated(rows$subject[stale])]
  off <- if (has_classes(spec)) {
    checked
  } else if (length(checked) > 0 && has_median(spec$loss)) {
    moved <- checked[steps[checked] > limit]
    probes <- rows
    probes$time[moved] <- future_times(layout, clocks, moved, rep(limit, length(moved)))
    made <- outputs[[central_quantile(spec$loss)]]$forecast[checked]
    checked[differs_from_path(fit, slice_rows(probes, checked), made)]
  }
  far <- setdiff(stale[rows$subject[stale] %in% rows$subject[off]], checked)
  note_trouble(
    rows, "The time lies many steps after the subject's last outcome, which `predict()` ignores",
    c(off, far), "Use `forecast(fit, newdata = )`, which looks that far ahead."
  )
}

# The checks below are of the first outcome's most central quantile.
central_loss <- function(spec) quantile_losses(spec$loss)[[central_quantile(spec$loss)]]

# The mean loss of the subject of each of `rows`.
usual_losses <- function(fit, rows) {
  q <- central_quantile(fit$spec$loss)
  sums <- subject_states(fit, rows$keys)$targets[[1]]$relative[[q]]
  vapply(sums, function(own) (own[2] / own[1])[1], 0)[rows$subject]
}

# What forecasting `x` loses where `right` is the outcome.
excess_loss <- function(spec, x, right) {
  loss_values(central_loss(spec), x, right) - loss_values(central_loss(spec), right, right)
}

# The path takes a pass for each step, so it is spared the rows `at` which it could find little:
# those whose forecast is near all the subject's recent outcomes.
may_differ <- function(fit, rows, at, outputs) {
  forecasts <- outputs[[central_quantile(fit$spec$loss)]]$forecast[at]
  recent <- subject_states(fit, rows$keys)$targets[[1]]$recent[[1]][rows$subject[at]]
  excess <- unlist(Map(function(forecast, past) {
    y <- matrix(as.double(past), 2)[2, ]
    if (length(y) < 20) Inf else mean(excess_loss(fit$spec, rep(forecast, length(y)), y))
  }, forecasts, recent))
  !(excess <= 4 * usual_losses(fit, rows)[at]) %in% TRUE
}

differs_from_path <- function(fit, rows, forecast) {
  spec <- fit$spec
  rows$trouble <- new_trouble()
  path <- future_path(fit, take_rows(rows, order(rows$time, rows$subject, method = "radix")))
  right <- forecast_path(fit, path, spec$horizon)$columns[[1]]
  right <- right[match(rows$row, path$row), central_quantile(spec$loss)]
  which(excess_loss(spec, forecast, right) > 4 * usual_losses(fit, rows))
}
