#' @rdname lrn_arima
#' @export
lrn_ets <- function(..., period = 1, window = max(50, 4 * period), refit = NULL,
                    min_rows = max(20, 3 * period)) {
  settings <- c(list(...), season_settings(period, window))
  adapter("ets", NULL, refit, min_rows, settings)
}

about_ets <- list(
  package = "forecast", model = "Exponential smoothing", losses = "square", columns = "all",
  series = TRUE
)

# A multiplicative model would fail at a later reading that is not positive.
fit_ets <- function(y, subject, settings) {
  defaults <- list(y = joined_series(y, subject, settings$period), additive.only = TRUE)
  call_with_settings(forecast::ets, defaults, package_settings(settings))
}

# The smoothing parameters stay, and the states at the window's start are estimated.
predict_ets <- function(model, x, horizon, settings) {
  forecast_each(x, settings, 12 + 2 * settings$period, function(series) {
    if (all(series == series[1])) {
      return(series[1])
    }
    refitted <- suppressMessages(forecast::ets(series, model = model))
    forecast::forecast(refitted, h = horizon, PI = FALSE)$mean[horizon]
  })
}
