# One output of any object, as risks, scores, regrets and plots read it.

# A view has these for each row, in the order in which the rows were given:
#
#   y, weight            the outcome, and the weight that it is scored with
#   forecast             the ensemble's
#   series, time         the key of its subject, and what orders a subject's rows
#   candidates, weights  NULL, or named lists of columns
#   bounds               NULL, or the lower and upper edge in turn, for each of `levels`
#
# It also has the `loss`, the `name` of the outcome, `xlab`, which says how the rows are ordered,
# and the `horizon`: over how many of a subject's rows a forecast looks ahead.
new_view <- function(y, weight, forecast, series, time, candidates, weights, band, loss, name,
                     xlab, horizon = 1) {
  new_table(
    list(
      y = y, weight = weight, forecast = forecast, series = series, time = time,
      candidates = candidates, weights = weights, bounds = band$bounds
    ),
    levels = band$levels, loss = loss, name = name, xlab = xlab, horizon = horizon
  )
}

# The view of one of the object's outputs. `parts` may ask for "candidates", "weights" and "bounds",
# and for "class"; see R/log-classes.R.
output_view <- function(object, output, parts = NULL, what = "forecasts") UseMethod("output_view")

# What output_table() needs to know of the object, with its `intervals`.
output_spec <- function(object) UseMethod("output_spec")

# What a log must keep for these parts.
keep_for <- function(parts) if (any(c("candidates", "weights") %in% parts)) "all" else "forecasts"

# The `bounds` and `levels` of a view: the calibrated ones, or else the outer quantiles, which
# `quantile(q)` gives.
view_bounds <- function(spec, bounds, quantile) {
  if (!is.null(spec$intervals)) {
    return(list(bounds = as.list(bounds), levels = spec$intervals$level))
  }
  tau <- spec$loss$tau
  if (length(tau) > 1) {
    list(bounds = lapply(c(which.min(tau), which.max(tau)), quantile), levels = diff(range(tau)))
  }
}

# The rows `at` of a view, as far as they are scored.
scored_rows <- function(view, at = order(view$time)) {
  at <- at[view$weight[at] > 0]
  if (length(at) == 0) stop_posl("empty_data", "No row has both a forecast and an outcome.")
  take_rows(view, at)
}

# Which rows are of the subject `id`, or of the `usual` one. `what` says what an id must be.
series_rows <- function(view, id, usual, what) {
  if (is.null(id)) {
    return(view$series == usual)
  }
  key <- if (is.atomic(id)) key_among(id, view$series)
  if (length(key) != 1 || !key %in% view$series) stop_argument("id", what, id)
  view$series == key
}
