#' @rdname predict.posl_super_learner
#' @param type For `plot()`, the panels to draw, as text: any of `"risk"`, `"weights"`,
#'   `"forecasts"`, `"regret"` and `"coverage"`; see [plot()][plot.posl_fit]. The last three take
#'   the rows in the order of their forecasts.
#' @export
plot.posl_super_learner <- function(x, type = c("risk", "weights"), ..., tau = NULL) {
  draw_panels(super_learner_panels(x, type, ..., tau = tau))
  invisible(x)
}

super_learner_panels <- function(x, type, ..., tau = NULL) {
  check_no_dots(...)
  table <- risk(x)
  loss <- x$spec$loss
  q <- chosen_quantile(loss, tau)
  if (!is.null(loss$tau)) table <- table[table$tau == loss$tau[q], ]
  at <- if (!is.null(loss$tau)) paste(" at", loss$tau[q])
  delayedAssign("view", super_learner_view(x, q))
  types <- check_types(type, c("risk", "weights", "forecasts", "regret", "coverage"))
  lapply(types, function(type) {
    switch(type,
      risk = risk_panel(table, c("ensemble", "learner"), paste0("Risk", at)),
      weights = spread_panel(
        table$weight[-1], table$learner[-1], role_colours[2], "Weight", paste0("Weights", at)
      ),
      forecasts = forecast_panel(
        seq_along(view$y), view$y, view$forecast, view_band(view), view$xlab,
        code_text(x$spec$plan$outcome), "Forecasts"
      ),
      regret = regret_panel(view),
      coverage = coverage_panel(view)
    )
  })
}

super_learner_view <- function(x, q) {
  state <- x$state
  view <- c(
    list(
      y = state$y, weight = state$weight, forecast = state$forecast[, q],
      candidates = state$candidates[[q]],
      loss = quantile_losses(x$spec$loss)[[q]], xlab = "Row, in order of forecast"
    ),
    view_bounds(x$spec$intervals, x$spec$loss, fitted(x, type = "interval"), function(q) {
      state$forecast[, q]
    })
  )
  view_rows(view, intersect(order(view$forecast), which(view$weight > 0)))
}
