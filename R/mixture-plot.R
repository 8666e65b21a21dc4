#' Plot a mixture
#'
#' Draws opera's six panels, in base graphics:
#'
#' * `"plot_weight"`, `"boxplot_weight"`: the weights over time, and their spread.
#' * `"dyn_avg_loss"`, `"avg_loss"`: the mean loss so far, and at the end, of the mixture, the
#'   experts and their plain mean. A sleeping expert counts as agreeing with the mixture.
#' * `"cumul_res"`: the running sums of their residuals.
#' * `"contrib"`: each expert's part of the forecast, smoothed.
#'
#' By name it also draws `"forecasts"`, `"weights"`, `"risk"`, `"regret"`, `"coverage"` and
#' `"calibration"`, as for a [posl() fit][plot.posl_fit].
#'
#' @param x A mixture made by [mixture()], with `keep = "all"`.
#' @param pause `TRUE` to draw each panel on a page of its own.
#' @param col `NULL`, or a colour for each expert.
#' @param alpha A number above 0 and at most 1: the share of the rows that `"contrib"` smooths over.
#' @param dynamic `TRUE` or `FALSE`. posl's plots are always static, so `TRUE` gives a warning.
#' @param type `"all"`, or the names of panels, which may be abbreviated.
#' @param col_by_weight `TRUE` to give out the colours in order of the experts' mean weight, the
#'   largest first. With `FALSE`, `col` is in the order of the columns, and the default colours
#'   follow from the experts' names.
#' @param xlab,ylab,main `NULL`, or text or an expression with an element for each panel. As in
#'   opera, `ylab` names the values and `xlab` the time or the experts, also where the experts are
#'   listed downward.
#' @param subset `NULL`, or the series' rows (or blocks) to show: their numbers, or `TRUE` or
#'   `FALSE` for each. Numbers beyond the last are left out. Means and sums are over the rows shown.
#' @param ... Anything given here gets a warning that it is not used.
#' @param max_experts A whole number. The experts with the most weight are shown, at most this many,
#'   and at most eight in colours of their own unless `col` is given.
#' @param id The series to show, if there are several. `NULL` is the first.
#' @param tau The quantile to show, if there are several. `NULL` is the most central.
#' @param window `NULL`, or the first and last of the series' rows to show.
#' @return `x`, invisibly.
#' @export
#' @examples
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' plot(mixture(as.numeric(Nile)[-1], experts, model = "FS"))
plot.posl_mixture <- function(x, pause = FALSE, col = NULL, alpha = 0.01, dynamic = FALSE,
                              type = "all", max_experts = 50, col_by_weight = FALSE, xlab = NULL,
                              ylab = NULL, main = NULL, subset = NULL, ..., id = NULL, tau = NULL,
                              window = NULL) {
  warn_undrawn(rlang::enexprs(...), dynamic)
  panels <- mixture_panels(
    x, type,
    col = col, alpha = alpha, max_experts = max_experts, col_by_weight = col_by_weight, xlab = xlab,
    ylab = ylab, main = main, subset = subset, id = id, tau = tau, window = window
  )
  pages <- if (check_flag(pause, "pause")) lapply(panels, list) else list(panels)
  if (length(pages) > 1 && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked))
  }
  for (page in pages) draw_panels(page)
  invisible(x)
}

mixture_panels <- function(x, type, ..., col = NULL, alpha = 0.01, max_experts = 50,
                           col_by_weight = FALSE, xlab = NULL, ylab = NULL, main = NULL,
                           subset = NULL, id = NULL, tau = NULL, window = NULL) {
  check_no_dots(...)
  makers <- c(mixture_makers, weights = mixture_makers$plot_weight, risk = mixture_makers$avg_loss)
  type <- spelled_out(type, c("all", names(makers)[1:6]), c("all", names(makers)))
  type <- if (identical(type, "all")) names(makers)[1:6] else check_types(type, names(makers))
  if (!is.null(col)) check_colours(col)
  by_weight <- check_flag(col_by_weight, "col_by_weight")
  mix <- open_mixture(x)
  q <- chosen_quantile(mix$training$loss, tau)
  view <- output_view(x, q, c("candidates", "weights", "bounds"), "experts' forecasts")
  rows <- which(series_rows(view, id, series_keys(mix)[1], "one series of the mixture"))
  view$time[rows] <- seq_along(rows) / mix$d
  rows <- rows[in_subset(ceiling(view$time[rows]), subset)]
  rows <- rows[in_window_of(view$time[rows], window, list(time_prototype = numeric()))]
  at <- rows[view$weight[rows] > 0]
  view <- scored_rows(view, at)
  view$candidates <- lapply(view$candidates, function(x) ifelse(is.na(x), view$forecast, x))
  own <- cbind(uniform_forecast(logged_advice(quantile_mixture(mix, q)))[at], view$forecast)
  colnames(own) <- c("Uniform", mix$model)
  most <- check_count(max_experts, "max_experts")
  view <- c(view, mixture_style(view, own, col, by_weight, most))
  view$alpha <- check_number(alpha, "alpha", min = 0, max = 1, open = "min")
  panels <- with_subtitle(
    lapply(makers[type], function(make) make(view)),
    if (isTRUE(mix$training$has_id)) paste("series", view$series[1]), quantile_title(view$loss, 1)
  )
  with_labels(panels, xlab, ylab, main)
}

# What opera's panels need beside the view. `forecasts` has the experts with the most weight first,
# then the `own` forecasts: the mean and the mixture.
mixture_style <- function(view, own, col, by_weight, most) {
  shares <- column_matrix(view$weights)
  experts <- column_matrix(view$candidates)
  top <- utils::head(order(-colMeans(abs(shares))), most)
  palette <- if (by_weight) {
    rep_len(col %||% series_colours, length(top))
  } else {
    rep_len(col %||% learner_colours(colnames(shares)), ncol(shares))[top]
  }
  if (is.null(col)) palette <- utils::head(palette, 8)
  list(
    shares = shares, parts = shares * experts, top = top,
    palette = utils::head(palette, length(top)),
    forecasts = cbind(experts[, top, drop = FALSE], own)
  )
}

view_losses <- function(view) loss_matrix(view$loss, view$forecasts, view$y)

forecasters_panel <- function(view, values, ylab, main, ...) {
  lines_panel(
    view$time, values,
    c(view$palette, rep(NA, length(view$top) - length(view$palette)), "black", "black"),
    lty = c(rep(1, length(view$top)), 3, 1), lwd = c(rep(1.3, length(view$top)), 1.5, 2.5),
    xlab = view$xlab, ylab = ylab, main = main, ...
  )
}

# The first six are opera's.
mixture_makers <- list(
  plot_weight = function(view) {
    stacked_panel(
      view$time, view$shares, view$xlab, "Weights",
      palette = view$palette, top = view$top
    )
  },
  boxplot_weight = function(view) {
    colours <- c(view$palette, rep(other_colour, length(view$top) - length(view$palette)))
    shown <- view$shares[, view$top, drop = FALSE]
    spread_panel(shown, colnames(shown), colours, "Weight", "Spread of the weights")
  },
  dyn_avg_loss = function(view) {
    means <- running_sums(view_losses(view)) / seq_along(view$y)
    # The first few rows are noise, and would set the scale.
    settled <- means[seq(ceiling(nrow(means) / 20), nrow(means)), ]
    forecasters_panel(view, means, "Mean loss", "Mean loss so far", ylim = range(settled))
  },
  cumul_res = function(view) {
    forecasters_panel(view, running_sums(view$y - view$forecasts), "Sum", "Cumulative residuals")
  },
  avg_loss = function(view) {
    roles <- c(rep("expert", length(view$top)), "uniform", "mixture")
    means <- mean_losses(view_losses(view), rep(1, length(view$y)), view)
    ranked_panel(
      means$mean, colnames(view$forecasts), roles, "Mean loss", "Mean loss",
      c("mixture", "expert", "uniform"),
      errors = means$se
    )
  },
  contrib = function(view) {
    smooth <- view$parts
    smooth[] <- apply(view$parts, 2, running_mean, round(view$alpha * length(view$y) / 2))
    stacked_panel(
      view$time, smooth, view$xlab, "Parts of the forecast", "Forecast", view$palette, view$top
    )
  },
  forecasts = function(view) forecast_panel(view, view$time),
  regret = function(view) regret_panel(view),
  coverage = function(view) coverage_panel(view),
  calibration = function(view) calibration_panel(view)
)

running_mean <- function(x, reach) {
  sums <- c(0, cumsum(x))
  from <- pmax(seq_along(x) - reach, 1)
  to <- pmin(seq_along(x) + reach, length(x))
  (sums[to + 1] - sums[from]) / (to - from + 1)
}
