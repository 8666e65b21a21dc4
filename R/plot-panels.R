# A panel says what to draw; plot-base.R and plot-ggplot.R draw it. Each has its `kind`, `main`,
# `xlab` and `ylab`. The colours are Okabe and Ito's, which colour-blind readers can tell
# apart.
series_colours <- c(
  "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#777777"
)

# For the combination, then for up to three kinds of forecaster.
role_colours <- c("#D55E00", "#0072B2", "#009E73", "#CC79A7")
role_symbols <- c(18, 15, 16, 17)
band_colour <- "#F7DFCC"
other_colour <- "grey85"

# A learner's colour follows from its name, so it is the same in every fit. Historical learners of
# the default library are blue or purple, and individual ones green, yellow or red.
default_colours <- c(
  pooled = "#0072B2", pooled_last = "#56B4E9", pooled_summaries = "#332288",
  pooled_scaled = "#B8D8F0", pooled_bent = "#8E7CC3", pooled_seasonal = "#CC79A7",
  pooled_quantile = "#AA4499", pooled_dlm = "#5B7C8D", pooled_logistic = "#E5B8D5",
  pooled_logistic_summaries = "#882255", own_mean = "#999933", own_ewma_slow = "#117733",
  own_ewma = "#44AA99", own_ewma_fast = "#A6D98F", own_regression = "#F0E442",
  own_last = "#777777", own_scaled = "#8C510A", own_smooth = "#E69F00", own_seasonal = "#D55E00",
  own_seasonal_regression = "#B2182B", own_intermittent = "#DDCC99"
)

learner_colours <- function(names) {
  draw <- core_hash(as.character(names))
  others <- grDevices::hcl(24 * (draw %% 15), 60, c(40, 58, 76)[1 + draw %/% 15 %% 3])
  unname(ifelse(names %in% names(default_colours), default_colours[names], others))
}

shorten <- function(labels) {
  short <- paste0(substr(labels, 1, 12), "..", substring(labels, nchar(labels) - 11))
  make.unique(ifelse(nchar(labels) > 26, short, labels))
}

# More points than pixels would only cost time.
thinned <- function(n) unique(round(seq(1, n, length.out = min(n, 2000))))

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
stacked_panel <- function(x, values, xlab, main, ylab = "Weight", palette = NULL,
                          top = order(-colSums(abs(values)))) {
  palette <- palette %||% learner_colours(colnames(values)[utils::head(top, 8)])
  top <- utils::head(top, length(palette))
  rest <- if (length(top) < ncol(values)) rowSums(values[, -top, drop = FALSE])
  values <- cbind(values[, top, drop = FALSE], others = rest)
  panel <- lines_panel(x, values, c(palette[seq_along(top)], other_colour), xlab, ylab, main)
  if (any(values < -1e-9 * max(values))) panel else replace(panel, "kind", "stacked")
}

# A dot for each value, the least at the top, and a line through those of the first of `kinds`. A
# bar spans two of the standard `errors` on each side.
ranked_panel <- function(values, labels, roles, xlab, main, kinds, sort = TRUE, errors = NULL,
                         colours = role_colours) {
  ranked <- if (sort) order(values, decreasing = TRUE, na.last = FALSE) else rev(seq_along(values))
  if (any(!is.na(errors))) xlab <- paste(xlab, "\u00b1 2 SE")
  list(
    kind = "ranked", values = unname(values[ranked]), labels = shorten(labels[ranked]),
    margins = 2 * as.double(errors)[ranked], role = match(roles, kinds)[ranked], kinds = kinds,
    colours = colours, xlab = xlab, ylab = "", main = main
  )
}

# A bar for each value, or a box for each column, the first at the top.
spread_panel <- function(values, labels, colours, xlab, main) {
  at <- rev(seq_along(labels))
  values <- if (is.matrix(values)) {
    apply(values, 2, stats::fivenum)[, at, drop = FALSE]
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

# Outcomes `y` as points at `x`, and forecasts as fans. `fans` is a table with each point's `fan`,
# `x` and `centre`, and lists of `lower` and `upper` edges for the `levels`, the widest first.
fan_panel <- function(x, y, fans, levels, xlab, ylab, main) {
  shown <- thinned(length(x))
  list(
    kind = "fans", x = x[shown], y = y[shown], fans = take_values(fans, thinned(length(fans$x))),
    labels = sprintf("%s%%", format(100 * levels)), xlab = xlab, ylab = ylab, main = main,
    colours = c(band_colour, "#F0C09C", "#E79F68")[seq_along(levels)]
  )
}

running_sums <- function(x) array(apply(x, 2, cumsum), dim(x), dimnames(x))

# Colours for the columns with the least `scores`, which are named, and none for the others.
colour_best <- function(scores) {
  best <- utils::head(order(scores), 8)
  replace(rep(NA_character_, length(scores)), best, learner_colours(names(scores)[best]))
}

check_types <- function(type, choices) {
  if (!is.character(type) || length(type) == 0) stop_argument("type", "names of panels", type)
  vapply(type, check_choice, "", arg = "type", choices = choices, USE.NAMES = FALSE)
}
