# The panels that every kind of object has. Each is of a view of its rows; see new_view().

# The candidates far behind would flatten the others, so they may leave the picture.
regret_panel <- function(view) {
  losses <- loss_matrix(view$loss, column_matrix(view$candidates), view$y)
  regrets <- view$weight * (loss_values(view$loss, view$forecast, view$y) - losses)
  sums <- running_sums(replace(regrets, is.na(regrets), 0))
  final <- sums[nrow(sums), ]
  near <- utils::head(order(-final), 3)
  lines_panel(
    seq_along(view$y), sums, colour_best(-final), view$xlab, "Ensemble's loss less the learner's",
    "Cumulative regret",
    lwd = 1.6, ylim = range(0, sums[, near]) * 1.2, guides = 0
  )
}

coverage_panel <- function(view) {
  if (length(view$levels) == 0) {
    stop_posl(
      "unsupported", "The fit has no intervals to cover with.",
      "Fit with `intervals`, or with several quantiles.",
      argument = "type"
    )
  }
  coverage <- vapply(seq_along(view$levels), function(i) {
    known <- is.finite(view$bounds[[2 * i]] - view$bounds[[2 * i - 1]])
    inside <- known & view$bounds[[2 * i - 1]] <= view$y & view$y <= view$bounds[[2 * i]]
    cumsum(inside) / cumsum(known)
  }, view$y)
  coverage <- matrix(
    coverage,
    ncol = length(view$levels), dimnames = list(NULL, paste0(100 * view$levels, "%"))
  )
  # The first few rows are noise, and would set the scale.
  known <- which(!is.na(coverage[, 1]))
  settled <- coverage[known[seq_along(known) > length(known) / 20], ]
  lines_panel(
    seq_along(view$y), coverage, series_colours, view$xlab, "Share covered so far",
    "Running coverage",
    ylim = range(settled, view$levels - 0.03, pmin(view$levels + 0.03, 1), finite = TRUE),
    guides = view$levels
  )
}

# Outcomes as points at `x`, forecasts as a line, and perhaps a band between the widest bounds.
forecast_panel <- function(view, x, main = "Forecasts") {
  shown <- thinned(length(x))
  band <- if (!is.null(view$bounds)) utils::tail(view$bounds, 2)
  banded <- if (!is.null(band)) shown[is.finite((view$forecast + band[[1]] + band[[2]])[shown])]
  list(
    kind = "forecast", x = x[shown], y = view$y[shown], forecast = view$forecast[shown],
    band_x = x[banded], lower = band[[1]][banded], upper = band[[2]][banded], xlab = view$xlab,
    ylab = view$name, main = main, band = sprintf("%s%% interval", 100 * max(view$levels, 0))
  )
}

risk_panel <- function(table, kinds, main) {
  ranked_panel(table$risk, table$learner, table$role, "Mean loss", main, kinds, errors = table$se)
}

# The share of events in up to ten groups of rows with similar chances, with Wilson's 95% interval.
calibration_panel <- function(view) {
  if (!is_binary(view$y)) {
    stop_posl("unsupported", "Calibration is for outcomes that are all 0 or 1.", argument = "type")
  }
  groups <- clamp(length(view$y) %/% 20, c(2, 10))
  group <- ceiling(groups * rank(view$forecast) / length(view$y))
  sums <- rowsum(cbind(1, view$forecast, view$y), group)
  n <- sums[, 1]
  centre <- (sums[, 3] + 2) / (n + 4)
  margin <- 2 * sqrt(sums[, 3] * (n - sums[, 3]) / n + 1) / (n + 4)
  list(
    kind = "calibration", x = sums[, 2] / n, y = sums[, 3] / n, lower = centre - margin,
    upper = centre + margin, xlab = "Forecast chance", ylab = "Share with the event",
    main = "Calibration"
  )
}

# The `panels` with what they show, such as "horizon 2", added to their titles.
with_subtitle <- function(panels, ...) {
  lapply(panels, function(panel) replace(panel, "main", toString(c(panel$main, ...))))
}

quantile_title <- function(loss, q) if (!is.null(loss$tau)) paste("quantile", loss$tau[q])

# Which of the `times`, as numbers, lie in the user's `window`.
in_window_of <- function(times, window, layout) {
  if (is.null(window)) {
    return(rep(TRUE, length(times)))
  }
  read <- function() given_times(window, named_time(layout), "window")
  ends <- if (length(window) == 2) tryCatch(read(), posl_error = function(e) NULL)
  if (is.null(ends)) stop_argument("window", "two times, of the kind that the fit has", window)
  !(times < ends[1] | times > ends[2]) %in% TRUE
}

named_time <- function(layout) replace(layout, "time", layout[["time"]] %||% "time")

# For an outcome of classes, these panels show one class. The others show what the classes share.
class_panels <- c("forecasts", "calibration")
