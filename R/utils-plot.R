# Pieces of plots. The colours are Okabe and Ito's, which colour-blind readers can tell apart.
series_colours <- c(
  "#0072B2", "#56B4E9", "#009E73", "#F0E442", "#E69F00", "#D55E00", "#CC79A7", "#555555"
)

role_colours <- c(ensemble = "#D55E00", historical = "#0072B2", individual = "#009E73")

# A single panel leaves the layout alone, so that it can go in the user's own.
with_panels <- function(count, code) {
  old <- graphics::par(c("mar", "mgp", "las", if (count > 1) c("mfrow", "cex")))
  on.exit(graphics::par(old))
  if (count > 1) graphics::par(mfrow = c(ceiling(count / 2), 2))
  graphics::par(mar = c(3.6, 4.1, 2.4, 1), mgp = c(2.5, 0.6, 0), las = 1)
  code
}

# Limits that leave room for a legend at the top.
with_headroom <- function(values) {
  values <- values[is.finite(values)]
  limits <- if (length(values) > 0) range(values) else c(0, 1)
  limits + c(0, 0.15) * diff(limits)
}

shorten <- function(labels) {
  ifelse(
    nchar(labels) > 22, paste0(substr(labels, 1, 10), "..", substring(labels, nchar(labels) - 9)),
    labels
  )
}

# Widens one margin to fit `labels`, and returns the old margins.
make_room <- function(side, labels, size, extra) {
  margins <- graphics::par("mai")
  needed <- max(graphics::strwidth(labels, "inches", cex = size)) + extra
  margins[side] <- min(needed, 0.45 * graphics::par("din")[1] / graphics::par("mfrow")[2])
  graphics::par(mai = margins)
}

# Weights as stacked bands, or as lines if some are negative.
plot_stacked <- function(time, weights, xlab, main) {
  most <- length(series_colours)
  colours <- series_colours[seq_len(min(most, ncol(weights)))]
  if (ncol(weights) > most) {
    top <- sort(order(-colSums(abs(weights), na.rm = TRUE))[seq_len(most)])
    weights <- cbind(weights[, top, drop = FALSE], others = rowSums(weights[, -top, drop = FALSE]))
    colours <- c(colours, "grey85")
  }
  # More points than pixels would only cost time.
  shown <- unique(round(seq(1, length(time), length.out = min(length(time), 2000))))
  time <- time[shown]
  weights <- weights[shown, , drop = FALSE]
  weights[is.na(weights)] <- 0
  stacked <- all(weights >= 0)
  tops <- if (stacked) weights %*% upper.tri(diag(ncol(weights)), diag = TRUE) else weights
  labels <- shorten(colnames(weights))
  old <- make_room(4, labels, 0.85, 0.45)
  on.exit(graphics::par(old))
  graphics::plot(
    time, tops[, 1],
    type = "n", ylim = range(0, 1, tops), xaxs = "i", yaxs = "i",
    xlab = xlab, ylab = "Weight", main = main
  )
  x <- as.double(time)
  for (k in rev(seq_len(ncol(weights)))) {
    if (stacked) {
      graphics::polygon(c(x, rev(x)), c(tops[, k], 0 * x), col = colours[k], border = NA)
    } else {
      graphics::lines(x, tops[, k], col = colours[k], lwd = 2)
    }
  }
  corner <- graphics::par("usr")
  graphics::legend(
    corner[2], corner[4], rev(labels),
    fill = rev(colours), border = NA, bty = "n", cex = 0.85, xpd = NA
  )
}

# A dot for each value, the least at the top, and a line through the ensemble's.
plot_ranked <- function(values, labels, roles, xlab, main, colours = role_colours) {
  ranked <- order(values, decreasing = TRUE, na.last = FALSE)
  labels <- shorten(labels[ranked])
  size <- min(0.85, 0.8 * graphics::par("pin")[2] / (length(labels) * graphics::par("csi")))
  old <- make_room(2, labels, size, 0.25)
  on.exit(graphics::par(old))
  at <- seq_along(labels)
  graphics::plot(
    values[ranked], at,
    type = "n", xlim = with_headroom(values), ylim = c(0.5, length(at) + 0.5), yaxt = "n",
    xlab = xlab, ylab = "", main = main
  )
  graphics::abline(h = at, col = "grey90")
  graphics::abline(v = values[roles == "ensemble"], col = colours["ensemble"], lty = 2)
  symbol <- stats::setNames(c(18, 15, 16, 17)[seq_along(colours)], names(colours))
  graphics::points(
    values[ranked], at,
    pch = symbol[roles[ranked]], col = colours[roles[ranked]], cex = 1.3
  )
  graphics::mtext(labels, 2, 0.4, at = at, cex = size * graphics::par("cex"))
  present <- intersect(names(colours), roles)
  graphics::legend(
    "topright", present,
    pch = symbol[present], col = colours[present], bg = "white", box.col = NA, cex = 0.85,
    inset = 0.01
  )
}
