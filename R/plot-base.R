# Draws panels in base graphics; see plot-panels.R.

label_size <- 0.85

# A single panel leaves the layout alone, so that it can go in the user's own.
draw_panels <- function(panels) {
  several <- length(panels) > 1
  old <- graphics::par(c(if (several) c("mfrow", "cex"), "mar", "mgp", "las"))
  on.exit(graphics::par(old))
  if (several) graphics::par(mfrow = c(ceiling(length(panels) / 2), 2))
  graphics::par(mar = c(3.6, 4.1, 2.4, 1), mgp = c(2.5, 0.6, 0), las = 0)
  for (panel in panels) {
    draw <- switch(panel$kind,
      forecast = draw_forecast,
      fans = draw_fans,
      lines = draw_lines,
      calibration = draw_calibration,
      stacked = draw_stacked,
      ranked = draw_ranked,
      draw_spread
    )
    draw(panel)
  }
}

# An empty plot with the panel's titles. `...` is for plot().
draw_frame <- function(panel, x, y, ...) {
  graphics::plot(
    x, rep_len(y, length(x)),
    type = "n", xlab = panel$xlab, ylab = panel$ylab, main = panel$main, ...
  )
}

# Limits that leave room for a legend at the far end.
with_headroom <- function(values, share = 0.15) {
  values <- values[is.finite(values)]
  limits <- if (length(values) > 0) range(values) else c(0, 1)
  limits + c(0, share) * diff(limits)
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
  old <- make_room(4, labels, label_size, 4.5 * graphics::par("cin")[1] * graphics::par("cex"))
  on.exit(graphics::par(old))
  force(draw)
  corner <- graphics::par("usr")
  graphics::legend(
    corner[2], corner[4], labels, ...,
    bty = "n", cex = label_size, xpd = NA, seg.len = 1.2
  )
}

# Runs `draw`, then names the panel's rows at heights 1, 2, and so on. Its `ylab` goes beyond them.
with_row_labels <- function(panel, draw) {
  labels <- panel$labels
  line <- graphics::par("cin")[2] * graphics::par("cex")
  size <- min(label_size, 1.1 * graphics::par("pin")[2] / (length(labels) * line))
  old <- make_room(2, labels, size, 0.2 + nzchar(panel$ylab) * 1.2 * line)
  on.exit(graphics::par(old))
  force(draw)
  graphics::mtext(
    labels, 2, 0.4,
    at = seq_along(labels), las = 1, cex = size * graphics::par("cex")
  )
  graphics::title(ylab = panel$ylab, line = graphics::par("mar")[2] - 1.2)
}

draw_forecast <- function(panel) {
  edges <- c(panel$lower, rev(panel$upper))
  draw_frame(panel, panel$x, 0, ylim = with_headroom(c(panel$y, panel$forecast, edges)))
  if (length(edges) > 0) {
    graphics::polygon(c(panel$band_x, rev(panel$band_x)), edges, col = band_colour, border = NA)
  }
  graphics::points(panel$x, panel$y, pch = 16, cex = 0.7, col = "grey35")
  graphics::lines(panel$x, panel$forecast, col = role_colours[1], lwd = 2)
  graphics::legend(
    "top", c("outcome", "forecast", panel$band)[seq_len(2 + (length(edges) > 0))],
    pch = c(16, NA, 15), pt.cex = c(1, 1, 2), lwd = c(NA, 2, NA),
    col = c("grey35", role_colours[1], band_colour),
    horiz = TRUE, bty = "n", text.width = graphics::strwidth("outcome    ")
  )
}

draw_fans <- function(panel) {
  fans <- panel$fans
  heights <- c(panel$y, fans$centre, unlist(fans[c("lower", "upper")]))
  draw_frame(panel, c(panel$x, fans$x), 0, ylim = with_headroom(heights))
  for (own in split.default(seq_along(fans$x), fans$fan)) {
    for (j in seq_along(panel$labels)) {
      at <- own[is.finite(fans$upper[[j]][own] - fans$lower[[j]][own])]
      graphics::polygon(
        c(fans$x[at], rev(fans$x[at])), c(fans$lower[[j]][at], rev(fans$upper[[j]][at])),
        col = panel$colours[j], border = panel$colours[j], lwd = if (length(at) == 1) 6 else 1
      )
    }
    type <- if (length(own) == 1) "p" else "l"
    graphics::lines(fans$x[own], fans$centre[own], type, col = role_colours[1], lwd = 2, pch = 3)
  }
  graphics::points(
    panel$x, panel$y,
    type = if (isTRUE(panel$joined)) "o" else "p", pch = 16, cex = 0.7, col = "grey25"
  )
  bands <- length(panel$labels)
  graphics::legend(
    "top", paste0(c("outcome", "forecast", panel$labels), "  "),
    pch = c(16, NA, rep(15, bands)), pt.cex = c(1, 1, rep(2, bands)),
    lwd = c(NA, 2, rep(NA, bands)), col = c("grey25", role_colours[1], panel$colours),
    horiz = TRUE, bty = "n", text.width = NA, cex = label_size, seg.len = 1, x.intersp = 0.5
  )
}

draw_lines <- function(panel) {
  named <- !is.na(panel$colours)
  draw <- function() {
    draw_frame(panel, panel$x, 0, ylim = panel$ylim %||% with_headroom(panel$values, 0))
    graphics::abline(h = panel$guides, lty = 3)
    for (k in order(named)) {
      colour <- if (named[k]) panel$colours[k] else other_colour
      graphics::lines(
        panel$x, panel$values[, k],
        col = colour, lty = panel$lty[k], lwd = panel$lwd[k]
      )
    }
  }
  if (identical(panel$labels, "")) {
    return(draw())
  }
  with_legend(
    c(panel$labels[named], if (!all(named)) "others"), draw(),
    col = c(panel$colours[named], other_colour), lty = c(panel$lty[named], 1),
    lwd = c(panel$lwd[named], 1)
  )
}

draw_calibration <- function(panel) {
  limits <- range(0, panel$x, panel$upper)
  draw_frame(panel, limits, limits)
  graphics::abline(0, 1, lty = 3)
  graphics::segments(panel$x, panel$lower, y1 = panel$upper, col = role_colours[1])
  graphics::points(panel$x, panel$y, pch = 16, col = role_colours[1])
}

draw_stacked <- function(panel) {
  tops <- panel$values %*% upper.tri(diag(ncol(panel$values)), diag = TRUE)
  x <- as.double(panel$x)
  with_legend(rev(panel$labels), fill = rev(panel$colours), border = NA, {
    draw_frame(panel, panel$x, 0, ylim = range(0, tops), xaxs = "i", yaxs = "i")
    for (k in rev(seq_along(panel$colours))) {
      graphics::polygon(c(x, rev(x)), c(tops[, k], 0 * x), col = panel$colours[k], border = NA)
    }
  })
}

draw_ranked <- function(panel) {
  at <- seq_along(panel$labels)
  present <- sort(unique(panel$role))
  ends <- panel$values + outer(panel$margins, c(-1, 1))
  limits <- with_headroom(c(panel$values, ends, panel$guide), 0.3)
  with_row_labels(panel, {
    draw_frame(replace(panel, "ylab", ""), limits, c(0.5, length(at) + 0.5), yaxt = "n")
    graphics::abline(h = at, col = "grey90")
    guides <- c(panel$values[panel$role == 1], panel$guide)
    graphics::abline(v = guides, col = panel$colours[1], lty = 2)
    graphics::segments(ends[, 1], at, ends[, 2], col = panel$colours[panel$role])
    graphics::points(
      panel$values, at,
      pch = role_symbols[panel$role], col = panel$colours[panel$role], cex = 1.3
    )
    graphics::legend(
      "topright", panel$kinds[present],
      pch = role_symbols[present], col = panel$colours[present], bg = "white", box.col = NA,
      cex = label_size, inset = 0.01
    )
  })
}

draw_spread <- function(panel) {
  at <- seq_along(panel$labels)
  values <- panel$values
  with_row_labels(panel, {
    draw_frame(replace(panel, "ylab", ""), range(0, values), c(0.5, length(at) + 0.5), yaxt = "n")
    if (panel$kind == "bars") {
      graphics::rect(0, at - 0.3, values, at + 0.3, col = panel$colours, border = NA)
    } else {
      graphics::segments(values[1, ], at, values[5, ])
      graphics::rect(values[2, ], at - 0.35, values[4, ], at + 0.35, col = panel$colours)
      graphics::segments(values[3, ], at - 0.35, y1 = at + 0.35, lwd = 2)
    }
  })
}
