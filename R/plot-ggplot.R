#' Plot a fit with ggplot2
#'
#' Gives one panel of the fit's `plot()` as a \pkg{ggplot2} plot, to be restyled or combined.
#'
#' @param object A fit made by [posl()], [mixture()], [super_learner()], [oracle()] or
#'   [compare_rules()].
#' @param type One panel of [plot()][plot.posl_fit], as text. `NULL` is the first that `plot()`
#'   draws. A comparison has `"risk"` and `"regret"`.
#' @param ... The other arguments of that `plot()` method that choose what to show, such as `id`.
#' @return A ggplot.
#' @exportS3Method ggplot2::autoplot
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' ggplot2::autoplot(fit, "weights", id = "21")
autoplot.posl_fit <- function(object, type = NULL, ...) {
  gg_panel(fit_panels(object, one_type(type) %||% usual_panels(object)[1], ...)[[1]])
}

#' @exportS3Method ggplot2::autoplot
autoplot.posl_mixture <- function(object, type = NULL, ...) {
  gg_panel(mixture_panels(object, one_type(type) %||% "weights", ...)[[1]])
}

#' @exportS3Method ggplot2::autoplot
autoplot.posl_super_learner <- function(object, type = NULL, ...) {
  gg_panel(super_learner_panels(object, one_type(type) %||% "risk", ...)[[1]])
}

#' @exportS3Method ggplot2::autoplot
autoplot.posl_oracle <- function(object, type = NULL, ...) {
  check_choice(type %||% "risk", "type", "risk")
  gg_panel(oracle_panel(object, ...))
}

#' @exportS3Method ggplot2::autoplot
autoplot.posl_comparison <- function(object, type = NULL, ...) {
  check_no_dots(...)
  panels <- comparison_panels(object)
  gg_panel(panels[[check_choice(type %||% "risk", "type", names(panels))]])
}

one_type <- function(type) if (!is.null(type)) check_string(type, "type")

gg_panel <- function(panel) {
  layers <- switch(panel$kind,
    forecast = gg_forecast,
    lines = gg_lines,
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
      band <- ggplot2::aes(.data$band_x, ymin = .data$lower, ymax = .data$upper, fill = "interval")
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
    x = panel$values, y = factor(panel$labels, panel$labels),
    role = factor(panel$role, present, panel$kinds[present])
  )
  list(
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, colour = .data$role, shape = .data$role), rows,
      size = 2.5,
      na.rm = TRUE
    ),
    ggplot2::geom_vline(
      xintercept = rows$x[panel$role == 1], colour = role_colours[1], linetype = 2, na.rm = TRUE
    ),
    ggplot2::scale_colour_manual(values = role_colours[present]),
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
