# A panel says what to draw; plot-base.R and plot-ggplot.R draw it. Each has its `kind`, `main`,
# `xlab` and `ylab`. The colours are Okabe and Ito's, which colour-blind readers can tell apart.
series_colours <- c(
  "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#777777"
)

# For the combination, then for up to three kinds of forecaster.
role_colours <- c("#D55E00", "#0072B2", "#009E73", "#CC79A7")
role_symbols <- c(18, 15, 16, 17)
band_colour <- "#F7DFCC"
other_colour <- "grey85"

shorten <- function(labels) {
  short <- paste0(substr(labels, 1, 12), "..", substring(labels, nchar(labels) - 11))
  make.unique(ifelse(nchar(labels) > 26, short, labels))
}

# More points than pixels would only cost time.
thinned <- function(n) unique(round(seq(1, n, length.out = min(n, 2000))))

# Outcomes as points, forecasts as a line, and perhaps a `band` of lower and upper edges.
forecast_panel <- function(x, y, forecast, band, xlab, ylab, main) {
  shown <- thinned(length(x))
  banded <- if (!is.null(band)) shown[is.finite((forecast + band[[1]] + band[[2]])[shown])]
  list(
    kind = "forecast", x = x[shown], y = y[shown], forecast = forecast[shown], band_x = x[banded],
    lower = band[[1]][banded], upper = band[[2]][banded], xlab = xlab, ylab = ylab, main = main
  )
}

# A line for each column. Those whose colour is missing are grey, and have one entry in the legend.
# `guides` are heights at which to rule a line.
lines_panel <- function(x, values, colours, xlab, ylab, main, lty = 1, lwd = 2, ylim = NULL,
                        guides = NULL) {
  shown <- thinned(length(x))
  each <- function(setting) rep_len(setting, ncol(values))
  list(
    kind = "lines", x = x[shown], values = values[shown, , drop = FALSE], colours = each(colours),
    labels = shorten(colnames(values) %||% each("")), lty = each(lty), lwd = each(lwd), ylim = ylim,
    guides = guides, xlab = xlab, ylab = ylab, main = main
  )
}

# Columns as stacked bands, or as lines if some are negative. The columns `top` get the `palette`,
# as far as it goes, and the others are summed.
stacked_panel <- function(x, values, xlab, main, ylab = "Weight", palette = series_colours,
                          top = order(-colSums(abs(values)))) {
  top <- utils::head(top, length(palette))
  rest <- if (length(top) < ncol(values)) rowSums(values[, -top, drop = FALSE])
  values <- cbind(values[, top, drop = FALSE], others = rest)
  panel <- lines_panel(x, values, c(palette[seq_along(top)], other_colour), xlab, ylab, main)
  if (any(values < -1e-9 * max(values))) panel else replace(panel, "kind", "stacked")
}

# A dot for each value, the least at the top, and a line through those of the first of `kinds`.
ranked_panel <- function(values, labels, roles, xlab, main, kinds, sort = TRUE) {
  ranked <- if (sort) order(values, decreasing = TRUE, na.last = FALSE) else rev(seq_along(values))
  list(
    kind = "ranked", values = unname(values[ranked]), labels = shorten(labels[ranked]),
    role = match(roles, kinds)[ranked], kinds = kinds, xlab = xlab, ylab = "", main = main
  )
}

# A bar for each value, or a box for each column, the first at the top.
spread_panel <- function(values, labels, colours, xlab, main) {
  at <- rev(seq_along(labels))
  values <- if (is.matrix(values)) {
    apply(
      values, 2, stats::fivenum
    )[, at, drop = FALSE]
  } else {
    values[at]
  }
  list(
    kind = if (is.matrix(values)) "boxes" else "bars", values = unname(values),
    labels = shorten(labels[at]), colours = rep_len(colours, length(at))[at], xlab = xlab,
    ylab = "",
    main = main
  )
}

running_sums <- function(x) array(apply(x, 2, cumsum), dim(x), dimnames(x))

# Colours for the columns with the least `scores`, and none for the others.
colour_best <- function(scores) {
  best <- utils::head(order(scores), length(series_colours))
  replace(rep(NA_character_, length(scores)), best, series_colours[seq_along(best)])
}

# The next two panels are of a `view` of scored rows: their `y`, `weight`, `forecast`, matrix of
# `candidates` and `bounds` (lower and upper in turn, for each of `levels`), the `loss` and the
# `xlab`.

# The candidates far behind would flatten the others, so they may leave the picture.
regret_panel <- function(view) {
  regrets <- view$weight * (
    loss_values(view$loss, view$forecast, view$y) - loss_matrix(view$loss, view$candidates, view$y)
  )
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

# The `bounds` and `levels` of a view: the calibrated ones, or else the outer quantiles, which
# `quantile(q)` gives.
view_bounds <- function(intervals, loss, bounds, quantile) {
  if (!is.null(intervals)) {
    return(list(bounds = as.list(bounds), levels = intervals$level))
  }
  if (quantile_count(loss) > 1) {
    list(
      bounds = lapply(c(which.min(loss$tau), which.max(loss$tau)), quantile),
      levels = diff(range(loss$tau))
    )
  }
}

# The widest of them, or NULL.
view_band <- function(view) if (!is.null(view$bounds)) utils::tail(view$bounds, 2)

# The rows `at` of a view.
view_rows <- function(view, at) {
  if (length(at) == 0) stop_posl("empty_data", "No row has both a forecast and an outcome.")
  for (field in c("y", "weight", "forecast", "time")) view[[field]] <- view[[field]][at]
  for (field in c("candidates", "weights")) view[[field]] <- view[[field]][at, , drop = FALSE]
  if (!is.null(view$bounds)) view$bounds <- lapply(view$bounds, `[`, at)
  view
}

check_types <- function(type, choices) {
  if (!is.character(type) || length(type) == 0) stop_argument("type", "names of panels", type)
  vapply(type, check_choice, "", arg = "type", choices = choices, USE.NAMES = FALSE)
}
