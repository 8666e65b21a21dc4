#' Time-series models from other packages
#'
#' `lrn_arima()` calls `forecast::auto.arima()`, `lrn_ets()` calls `forecast::ets()`, and
#' `lrn_setar()` fits a threshold autoregression by `tsDyn::setar()`. Each needs its package, which
#' is checked when the learner is made.
#'
#' They model the outcome's own past, and use neither the formula's terms nor row weights. They take
#' readings as equally spaced, and skip missing ones. The model is chosen again on the `refit`
#' schedule. In between, it is run over the subject's last `window` readings for each forecast,
#' which takes a few milliseconds.
#'
#' They are meant as individual learners. As historical ones, they are fitted to all subjects'
#' series joined end to end, each moved to the common mean.
#'
#' @param ... Named settings for the package's fitting function.
#' @param period A whole number: the rows in a season, or 1 for none.
#' @param window A whole number of readings, which should cover several seasons.
#' @param order A whole number: the lags in each regime.
#' @inheritParams new_learner
#' @inherit lrn_mean return
#' @family learners
#' @export
#' @examplesIf requireNamespace("forecast", quietly = TRUE)
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' risk(posl(level ~ lags(level, 1), lake, individual = list(lrn_arima(refit = 50), lrn_last())))
lrn_arima <- function(..., period = 1, window = max(50, 4 * period), refit = NULL,
                      min_rows = max(20, 3 * period)) {
  settings <- c(list(...), season_settings(period, window))
  adapter("arima", NULL, refit, min_rows, settings)
}

about_arima <- list(
  package = "forecast", model = "ARIMA", losses = "square", columns = "all", series = TRUE
)

season_settings <- function(period, window) {
  list(
    period = check_count(period, "period"),
    window = check_count(window, "window", min = 5, max = 900)
  )
}

joined_series <- function(y, subject, period = 1) {
  series <- lapply(split(y, match(subject, unique(subject))), function(own) {
    own + (mean(y) - mean(own))
  })
  stats::ts(unlist(series, use.names = FALSE), frequency = period)
}

# Calls `forecast(series)` for each row's last readings, which are the first columns, newest first.
# Lags beyond the first reading repeat it, and are dropped as far as `least` allows.
forecast_each <- function(x, settings, least, forecast) {
  apply(x[, seq_len(settings$window), drop = FALSE], 1, function(lags) {
    own <- max(which(lags != lags[length(lags)]) + 1, min(least, length(lags)))
    forecast(stats::ts(rev(unname(lags[seq_len(own)])), frequency = settings$period %||% 1))
  })
}

package_settings <- function(settings) settings[!names(settings) %in% c("period", "window")]

fit_arima <- function(y, subject, settings) {
  defaults <- list(y = joined_series(y, subject, settings$period))
  call_with_settings(forecast::auto.arima, defaults, package_settings(settings))
}

predict_arima <- function(model, x, horizon, settings) {
  forecast_each(x, settings, 10 + 2 * settings$period, function(series) {
    forecast::forecast(forecast::Arima(series, model = model), h = horizon)$mean[horizon]
  })
}
