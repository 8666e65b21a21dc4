#' Plot a fit with ggplot2
#'
#' Gives one panel of the fit's `plot()` as a \pkg{ggplot2} plot, to be restyled or combined.
#'
#' @param object A fit made by [posl()], [mixture()], [super_learner()], [combine_forecasts()],
#'   [oracle()] or [compare_rules()].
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
autoplot.posl_combination <- function(object, type = NULL, ...) {
  gg_panel(combination_panels(object, one_type(type) %||% "forecast", ...)[[1]])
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

#' @rdname plot.posl_forecast
#' @exportS3Method ggplot2::autoplot
autoplot.posl_forecast <- function(object, id = NULL, ..., outcome = NULL, window = NULL) {
  panels <- fan_panels(object, id, ..., outcome = outcome, window = window)
  titles <- if (length(panels) > 1) replace(panels[[1]], "main", "Forecasts") else panels[[1]]
  gg_panel(titles, function(panel) gg_facets(panels))
}

#' @exportS3Method ggplot2::autoplot
autoplot.posl_importance <- function(object, ...) gg_panel(importance_panel(object, ...))

one_type <- function(type) if (!is.null(type)) check_string(type, "type")
