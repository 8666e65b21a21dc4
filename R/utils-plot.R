# Pieces of plots. The colours are Okabe and Ito's, which colour-blind readers can tell apart.
series_colours <- c(
  "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#777777"
)

# For the combination, then for up to three kinds of forecaster.
role_colours <- c("#D55E00", "#0072B2", "#009E73", "#CC79A7")

label_size <- 0.85

# A single panel leaves the layout alone, so that it can go in the user's own.
with_panels <- function(count, code) {
  old <- graphics::par(c(if (count > 1) c("mfrow", "cex"), "mar", "mgp", "las"))
  on.exit(graphics::par(old))
  if (count > 1) graphics::par(mfrow = c(ceiling(count / 2), 2))
  graphics::par(mar = c(3.6, 4.1, 2.4, 1), mgp = c(2.5, 0.6, 0), las = 0)
  code
}

# Limits that leave room for a legend at the far end.
with_headroom <- function(values, share = 0.15) {
  values <- values[is.finite(values)]
  limits <- if (length(values) > 0) range(values) else c(0, 1)
  limits + c(0, share) * diff(limits)
}

shorten <- function(labels) {
  short <- paste0(substr(labels, 1, 12), "..", substring(labels, nchar(labels) - 11))
  ifelse(nchar(labels) > 26, short, labels)
}

# Widens one margin to fit `labels`, and returns the old margins.
make_room <- function(side, labels, size, extra) {
  margins <- graphics::par("mai")
  needed <- max(graphics::strwidth(labels, "inches", cex = size)) + extra
  margins[side] <- min(needed, 0.4 * graphics::par("din")[1] / graphics::par("mfrow")[2])
  graphics::par(mai = margins)
}

# Runs `draw`, then puts a legend to its right. `...` is for legend().
with_legend <- function(labels, draw, ...) {
  labels <- shorten(labels)
  old <- make_room(4, labels, label_size, 4.5 * graphics::par("cin")[1] * graphics::par("cex"))
  on.exit(graphics::par(old))
  force(draw)
  corner <- graphics::par("usr")
  graphics::legend(
    corner[2], corner[4], labels, ...,
    bty = "n", cex = label_size, xpd = NA, seg.len = 1.2
  )
}

# Runs `draw`, then names the rows at heights 1, 2, and so on.
with_row_labels <- function(labels, draw) {
  labels <- shorten(labels)
  line <- graphics::par("cin")[2] * graphics::par("cex")
  size <- min(label_size, 1.1 * graphics::par("pin")[2] / (length(labels) * line))
  old <- make_room(2, labels, size, 0.2)
  on.exit(graphics::par(old))
  force(draw)
  graphics::mtext(
    labels, 2, 0.4,
    at = seq_along(labels), las = 1, cex = size * graphics::par("cex")
  )
}

# More points than pixels would only cost time.
thinned <- function(n) unique(round(seq(1, n, length.out = min(n, 2000))))

# A line for each column. Those whose colour is missing are grey, and have one entry in the legend.
plot_lines <- function(time, values, colours, lty = 1, lwd = 2, ...) {
  shown <- thinned(length(time))
  named <- which(!is.na(colours))
  lty <- rep_len(lty, ncol(values))
  lwd <- rep_len(lwd, ncol(values))
  others <- anyNA(colours)
  back_first <- order(!is.na(colours))
  with_legend(
    c(colnames(values)[named], if (others) "others"),
    graphics::matplot(
      time[shown], values[shown, back_first, drop = FALSE],
      type = "l", col = replace(colours, is.na(colours), "grey85")[back_first],
      lty = lty[back_first], lwd = lwd[back_first], ...
    ),
    col = c(colours[named], "grey85"), lty = c(lty[named], 1), lwd = c(lwd[named], 1)
  )
}

# Columns as stacked bands, or as lines if some are negative. The columns `top` get the `palette`,
# as far as it goes, and the others are summed.
plot_stacked <- function(time, values, xlab, main, ylab = "Weight", palette = series_colours,
                         top = order(-colSums(abs(values)))) {
  top <- utils::head(top, length(palette))
  colours <- palette[seq_along(top)]
  rest <- if (length(top) < ncol(values)) rowSums(values[, -top, drop = FALSE])
  values <- cbind(values[, top, drop = FALSE], others = rest)
  if (!is.null(rest)) colours <- c(colours, "grey85")
  if (any(values < -1e-9 * max(values))) {
    return(plot_lines(time, values, colours, xlab = xlab, ylab = ylab, main = main))
  }
  shown <- thinned(length(time))
  tops <- values[shown, , drop = FALSE] %*% upper.tri(diag(ncol(values)), diag = TRUE)
  x <- as.double(time[shown])
  draw <- function() {
    graphics::plot(
      time[shown], tops[, 1],
      type = "n", ylim = range(0, tops), xaxs = "i", yaxs = "i", xlab = xlab, ylab = ylab,
      main = main
    )
    for (k in rev(seq_along(colours))) {
      graphics::polygon(c(x, rev(x)), c(tops[, k], 0 * x), col = colours[k], border = NA)
    }
  }
  with_legend(rev(colnames(values)), draw(), fill = rev(colours), border = NA)
}

# A dot for each value, the least at the top, and a line through those of the first of `kinds`.
plot_ranked <- function(values, labels, roles, xlab, main, kinds, sort = TRUE) {
  ranked <- if (sort) order(values, decreasing = TRUE, na.last = FALSE) else rev(seq_along(values))
  kind <- match(roles, kinds)[ranked]
  symbols <- c(18, 15, 16, 17)
  at <- seq_along(ranked)
  with_row_labels(labels[ranked], {
    graphics::plot(
      values[ranked], at,
      type = "n", xlim = with_headroom(values, 0.3), ylim = c(0.5, length(at) + 0.5), yaxt = "n",
      xlab = xlab, ylab = "", main = main
    )
    graphics::abline(h = at, col = "grey90")
    graphics::abline(v = values[ranked][kind == 1], col = role_colours[1], lty = 2)
    graphics::points(values[ranked], at, pch = symbols[kind], col = role_colours[kind], cex = 1.3)
    present <- sort(unique(kind))
    graphics::legend(
      "topright", kinds[present],
      pch = symbols[present], col = role_colours[present], bg = "white", box.col = NA,
      cex = label_size, inset = 0.01
    )
  })
}
