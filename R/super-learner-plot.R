#' @rdname predict.posl_super_learner
#' @param type For `plot()`, the panels to draw, as text: any of `"risk"`, `"weights"`,
#'   `"forecasts"`, `"regret"`, `"coverage"` and `"calibration"`; see [plot()][plot.posl_fit].
#'   They take the rows in the order of their forecasts.
#' @param outcome For `plot()` of classes, the class whose forecasts or calibration to show. `NULL`
#'   is the first.
#' @export
plot.posl_super_learner <- function(x, type = c("risk", "weights"), ..., tau = NULL,
                                    outcome = NULL) {
  draw_panels(super_learner_panels(x, type, ..., tau = tau, outcome = outcome))
  invisible(x)
}

super_learner_panels <- function(x, type, ..., tau = NULL, outcome = NULL) {
  check_no_dots(...)
  table <- risk(x)
  loss <- x$spec$loss
  q <- chosen_quantile(loss, tau)
  if (!is.null(loss$tau)) table <- table[table$tau == loss$tau[q], ]
  delayedAssign("whole", output_view(x, q, c("candidates", "bounds")))
  delayedAssign("view", scored_rows(whole))
  types <- c("risk", "weights", "forecasts", "regret", "coverage", "calibration")
  names <- class_levels(x$spec) %||% code_text(x$spec$plan$outcome)
  outcome <- check_choice(outcome %||% names, "outcome", names)
  lapply(check_types(type, types), function(type) {
    at <- if (!is.null(loss$tau)) paste(" at", loss$tau[q])
    if (has_classes(x$spec) && type %in% class_panels) {
      view <- scored_rows(output_view(x, match(outcome, names), "class"))
      view$name <- outcome
      at <- paste(",", outcome)
    }
    switch(type,
      risk = risk_panel(table, c("ensemble", "learner"), paste0("Risk", at)),
      weights = spread_panel(
        table$weight[-1], table$learner[-1], role_colours[2], "Weight", paste0("Weights", at)
      ),
      forecasts = forecast_panel(view, seq_along(view$y), paste0("Forecasts", at)),
      regret = regret_panel(view),
      coverage = coverage_panel(view),
      calibration = replace(calibration_panel(view), "main", paste0("Calibration", at))
    )
  })
}
