#' @rdname lrn_arima
#' @export
lrn_setar <- function(..., order = 2, refit = NULL, min_rows = 40) {
  order <- check_count(order, "order", max = 100)
  adapter("setar", NULL, refit, min_rows, list(..., m = order, window = order + 1))
}

about_setar <- list(
  package = "tsDyn", model = "Threshold autoregression", losses = "square", columns = "all",
  series = TRUE, bytes = TRUE
)

# It prints its search, and warns of a unit root in a regime, which does no harm to near forecasts.
fit_setar <- function(y, subject, settings) {
  defaults <- list(x = c(joined_series(y, subject)))
  utils::capture.output(
    model <- suppressWarnings(
      call_with_settings(tsDyn::setar, defaults, package_settings(settings))
    )
  )
  model
}

predict_setar <- function(model, x, horizon, settings) {
  forecast_each(x, settings, settings$window, function(series) {
    predict(model, newdata = c(series), n.ahead = horizon)[horizon]
  })
}
