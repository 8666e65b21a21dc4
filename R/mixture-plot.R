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
#' By name it also draws `"forecasts"`, `"weights"`, `"risk"`, `"regret"` and `"coverage"`, as for a
#' [posl() fit][plot.posl_fit].
#'
#' @param x A mixture made by [mixture()], with `keep = "all"`.
#' @param pause `TRUE` to draw each panel on a page of its own.
#' @param col `NULL`, or a colour for each expert.
#' @param alpha A number above 0 and at most 1: the share of the rows that `"contrib"` smooths over.
#' @param dynamic,col_by_weight,... Accepted and ignored.
#' @param type `"all"`, or the names of panels.
#' @param max_experts A whole number. The experts with the most weight are shown, at most this many,
#'   and at most eight in colours of their own unless `col` is given.
#' @param id The series to show, if there are several. `NULL` is the first.
#' @param tau The quantile to show, if there are several. `NULL` is the most central.
#' @return `x`, invisibly.
#' @export
#' @examples
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' plot(mixture(as.numeric(Nile)[-1], experts, model = "FS"))
plot.posl_mixture <- function(x, pause = FALSE, col = NULL, alpha = 0.01, dynamic = FALSE,
                              type = "all", max_experts = 50, col_by_weight = TRUE, ...,
                              id = NULL, tau = NULL) {
  if (identical(type, "all")) type <- names(mixture_makers)[1:6]
  panels <- mixture_panels(
    x, type,
    col = col, alpha = alpha, max_experts = max_experts, id = id, tau = tau
  )
  pages <- if (check_flag(pause, "pause")) lapply(panels, list) else list(panels)
  if (length(pages) > 1 && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked))
  }
  for (page in pages) draw_panels(page)
  invisible(x)
}

mixture_panels <- function(x, type, ..., col = NULL, alpha = 0.01, max_experts = 50, id = NULL,
                           tau = NULL) {
  check_no_dots(...)
  makers <- c(mixture_makers, weights = mixture_makers$plot_weight, risk = mixture_makers$avg_loss)
  type <- check_types(type, names(makers))
  mix <- open_mixture(x)
  loss <- mix$training$loss
  entries <- mixture_log(mix, "forecasts", "forecasts")
  bounds <- view_bounds(mix$training$intervals, loss, x$intervals, function(q) {
    logged_forecasts(entries)[, q]
  })
  mix <- quantile_mixture(mix, chosen_quantile(loss, tau))
  view <- mixture_view(mix, id, col, check_count(max_experts, "max_experts"), bounds)
  view$alpha <- check_number(alpha, "alpha", min = 0, max = 1, open = "min")
  lapply(makers[type], function(make) make(view))
}

# What the panels show of one series' scored rows. `forecasts` has the experts with the most weight
# first, then the mean and the mixture.
mixture_view <- function(mix, id, col, most, bounds) {
  advice <- logged_advice(mix)
  y <- learnable_outcomes(logged_outcomes(mix), mix$training$loss)
  forecast <- gather(pile_items(mix$training$log), "forecast")
  rows <- which(series_rows(mix, id))
  scored <- !is.na(y + forecast)[rows]
  if (!any(scored)) stop_posl("empty_data", "The series has no row with a forecast and an outcome.")
  at <- rows[scored]
  weights <- logged_weights(mix)[at, , drop = FALSE]
  experts <- advice$experts[at, , drop = FALSE]
  experts[is.na(experts)] <- forecast[at][row(experts)[is.na(experts)]]
  top <- utils::head(order(-colMeans(abs(weights))), most)
  palette <- if (is.null(col)) series_colours else rep_len(col, ncol(weights))[top]
  list(
    time = which(scored) / mix$d, y = y[at], loss = mix$training$loss, weights = weights,
    weight = logged_row_weights(pile_items(mix$training$log))[at], forecast = forecast[at],
    candidates = experts, levels = bounds$levels,
    bounds = if (!is.null(bounds)) lapply(bounds$bounds, `[`, at),
    parts = weights * experts, top = top, palette = utils::head(palette, length(top)),
    xlab = if (mix$d > 1) "Block" else "Row",
    forecasts = cbind(
      experts[, top, drop = FALSE],
      Uniform = uniform_forecast(advice)[at], matrix(forecast[at], dimnames = list(NULL, mix$model))
    )
  )
}

series_rows <- function(mix, id) {
  keys <- series_keys(mix)
  if (!is.null(id) && !(is.atomic(id) && length(id) == 1 && as_key(id) %in% keys)) {
    stop_argument("id", "one series of the mixture", id)
  }
  logged_series(mix) == if (is.null(id)) keys[1] else as_key(id)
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
      view$time, view$weights, view$xlab, "Weights",
      palette = view$palette, top = view$top
    )
  },
  boxplot_weight = function(view) {
    colours <- c(view$palette, rep(other_colour, length(view$top) - length(view$palette)))
    shown <- view$weights[, view$top, drop = FALSE]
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
    means <- colMeans(view_losses(view))
    ranked_panel(
      means, names(means), roles, "Mean loss", "Mean loss", c("mixture", "expert", "uniform")
    )
  },
  contrib = function(view) {
    smooth <- view$parts
    smooth[] <- apply(view$parts, 2, running_mean, round(view$alpha * length(view$y) / 2))
    stacked_panel(
      view$time, smooth, view$xlab, "Parts of the forecast", "Forecast", view$palette, view$top
    )
  },
  forecasts = function(view) {
    forecast_panel(
      view$time, view$y, view$forecast, view_band(view), view$xlab, "Outcome", "Forecasts"
    )
  },
  regret = function(view) regret_panel(view),
  coverage = function(view) coverage_panel(view)
)

running_mean <- function(x, reach) {
  sums <- c(0, cumsum(x))
  from <- pmax(seq_along(x) - reach, 1)
  to <- pmin(seq_along(x) + reach, length(x))
  (sums[to + 1] - sums[from]) / (to - from + 1)
}
