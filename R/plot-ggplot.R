gg_panel <- function(panel, layers = NULL) {
  layers <- layers %||% switch(panel$kind,
    forecast = gg_forecast,
    fans = gg_fans,
    lines = gg_lines,
    calibration = gg_calibration,
    stacked = gg_stacked,
    ranked = gg_ranked,
    gg_spread
  )
  ggplot2::ggplot() +
    layers(panel) +
    ggplot2::labs(x = panel$xlab, y = panel$ylab, title = panel$main) +
    ggplot2::theme(legend.title = ggplot2::element_blank())
}

gg_forecast <- function(panel) {
  rows <- data.frame(panel[c("x", "y", "forecast")])
  list(
    if (length(panel$lower) > 0) {
      band <- ggplot2::aes(
        .data$band_x,
        ymin = .data$lower, ymax = .data$upper, fill = !!panel$band
      )
      ggplot2::geom_ribbon(band, data.frame(panel[c("band_x", "lower", "upper")]))
    },
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, shape = "outcome"), rows,
      colour = "grey35", size = 1,
      na.rm = TRUE
    ),
    ggplot2::geom_line(
      ggplot2::aes(.data$x, .data$forecast, colour = "forecast"), rows,
      linewidth = 0.8,
      na.rm = TRUE
    ),
    ggplot2::scale_colour_manual(values = role_colours[1]),
    ggplot2::scale_fill_manual(values = band_colour)
  )
}

gg_fans <- function(panel) gg_facets(list(panel))

# The layers of several panels of fans, with a facet for each if there is more than one.
gg_facets <- function(panels) {
  first <- panels[[1]]
  stacked <- function(columns) {
    rows <- lapply(panels, function(panel) {
      rows <- data.frame(columns(panel))
      cbind(rows, main = factor(rep(panel$main, nrow(rows)), gather(panels, "main")))
    })
    do.call(rbind, rows)
  }
  rows <- stacked(function(panel) panel$fans[c("fan", "x", "centre")])
  past <- stacked(function(panel) panel[c("x", "y")])
  alone <- stats::ave(rows$centre, rows$main, rows$fan, FUN = length) == 1
  band <- ggplot2::aes(.data$x, ymin = .data$lower, ymax = .data$upper, group = .data$fan)
  ribbons <- lapply(seq_along(first$labels), function(j) {
    edges <- stacked(function(panel) lapply(panel$fans[c("lower", "upper")], `[[`, j))
    edges <- cbind(rows, edges[1:2], level = factor(first$labels[j], first$labels))
    finite <- is.finite(edges$upper - edges$lower)
    filled <- `[[<-`(band, "fill", ggplot2::aes(.data$level)[[1]])
    colour <- first$colours[j]
    list(
      ggplot2::geom_ribbon(filled, edges[finite & !alone, ]),
      ggplot2::geom_linerange(band, edges[finite & alone, ], colour = colour, linewidth = 3)
    )
  })
  centre <- ggplot2::aes(.data$x, .data$centre, group = .data$fan, colour = "forecast")
  c(ribbons, list(
    ggplot2::geom_line(centre, rows[!alone, ], linewidth = 0.8, na.rm = TRUE),
    ggplot2::geom_point(centre, rows[alone, ], shape = 3, na.rm = TRUE, show.legend = FALSE),
    if (isTRUE(first$joined) && anyDuplicated(past$main)) {
      ggplot2::geom_line(ggplot2::aes(.data$x, .data$y), past, colour = "grey25", na.rm = TRUE)
    },
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, shape = "outcome"), past,
      colour = "grey25", size = 1, na.rm = TRUE
    ),
    ggplot2::scale_colour_manual(values = role_colours[1]),
    if (any(vapply(ribbons, function(layers) nrow(layers[[1]]$data) > 0, NA))) {
      ggplot2::scale_fill_manual(values = stats::setNames(first$colours, first$labels))
    },
    if (length(panels) > 1) ggplot2::facet_wrap("main", scales = "free")
  ))
}

gg_calibration <- function(panel) {
  points <- ggplot2::aes(.data$x, .data$y, ymin = .data$lower, ymax = .data$upper)
  rows <- data.frame(panel[c("x", "y", "lower", "upper")])
  list(
    ggplot2::geom_abline(linetype = 3),
    ggplot2::geom_pointrange(points, rows, colour = role_colours[1]),
    ggplot2::expand_limits(x = 0, y = 0)
  )
}

# A row for each value. The `group` is its column, and the `label` what the legend calls it.
long_values <- function(panel) {
  labels <- replace(panel$labels, is.na(panel$colours), "others")
  column <- c(col(panel$values))
  data.frame(
    x = rep(panel$x, length(labels)), y = c(panel$values),
    group = factor(column, order(!is.na(panel$colours))),
    label = factor(labels[column], unique(labels[order(is.na(panel$colours))]))
  )
}

gg_lines <- function(panel) {
  named <- !is.na(panel$colours)
  scale <- function(aesthetic, values, other) {
    ggplot2::scale_discrete_manual(
      aesthetic,
      values = unname(c(values[named], other)),
      guide = if (ncol(panel$values) > 1 || nzchar(panel$labels)) "legend" else "none"
    )
  }
  lines <- ggplot2::aes(
    .data$x, .data$y,
    group = .data$group, colour = .data$label, linetype = .data$label, linewidth = .data$label
  )
  list(
    if (!is.null(panel$guides)) ggplot2::geom_hline(yintercept = panel$guides, linetype = 3),
    ggplot2::geom_line(lines, long_values(panel), na.rm = TRUE),
    scale("colour", panel$colours, "grey75"), scale("linetype", panel$lty, 1),
    scale("linewidth", panel$lwd / 2.5, 0.3), ggplot2::coord_cartesian(ylim = panel$ylim)
  )
}

gg_stacked <- function(panel) {
  rows <- long_values(panel)
  rows$label <- factor(rows$label, rev(levels(rows$label)))
  list(
    ggplot2::geom_area(ggplot2::aes(.data$x, .data$y, fill = .data$label), rows, stat = "identity"),
    ggplot2::scale_fill_manual(values = rev(panel$colours)),
    ggplot2::coord_cartesian(expand = FALSE)
  )
}

gg_ranked <- function(panel) {
  present <- sort(unique(panel$role))
  rows <- data.frame(
    x = panel$values, margin = panel$margins, y = factor(panel$labels, panel$labels),
    role = factor(panel$role, present, panel$kinds[present])
  )
  list(
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, colour = .data$role, shape = .data$role), rows,
      size = 2.5,
      na.rm = TRUE
    ),
    ggplot2::geom_vline(
      xintercept = c(rows$x[panel$role == 1], panel$guide), colour = panel$colours[1], linetype = 2,
      na.rm = TRUE
    ),
    ggplot2::geom_linerange(
      ggplot2::aes(
        y = .data$y, xmin = .data$x - .data$margin, xmax = .data$x + .data$margin,
        colour = .data$role
      ), rows,
      na.rm = TRUE, show.legend = FALSE
    ),
    ggplot2::scale_colour_manual(values = panel$colours[present]),
    ggplot2::scale_shape_manual(values = role_symbols[present])
  )
}

gg_spread <- function(panel) {
  rows <- data.frame(y = factor(panel$labels, panel$labels), x = t(rbind(panel$values)))
  if (panel$kind == "bars") {
    return(
      ggplot2::geom_col(ggplot2::aes(.data$x, .data$y), rows, fill = panel$colours, width = 0.6)
    )
  }
  boxes <- ggplot2::aes(
    y = .data$y, xmin = .data$x.1, xlower = .data$x.2, xmiddle = .data$x.3, xupper = .data$x.4,
    xmax = .data$x.5
  )
  ggplot2::geom_boxplot(boxes, rows, stat = "identity", fill = panel$colours, orientation = "y")
}
