#' Time-series models from other packages
#'
#' `lrn_arima()` calls `forecast::auto.arima()`, `lrn_ets()` calls `forecast::ets()`, and
#' `lrn_setar()` fits a threshold autoregression by `tsDyn::setar()`. Each needs its package, which
#' is checked when the learner is made. \pkg{tsDyn} is installed from its authors' repository, with
#' `remotes::install_github("MatthieuStigler/tsDyn/tsDyn")`.
#'
#' They model the outcome's own past, and use neither the formula's terms nor row weights. They take
#' readings as equally spaced, and skip missing ones. The model is chosen again on the `refit`
#' schedule. In between, it is run over the subject's last `window` readings for each forecast.
#' One model and one such run serve all horizons.
#'
#' They are meant as individual learners. As historical ones, they are fitted to all subjects'
#' series joined end to end, each moved to the common mean.
#'
#' @param ... Named settings for the package's fitting function. One that it does not have, or that
#'   cannot work here, such as `xreg`, is refused at once.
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
  adapter("arima", NULL, refit, min_rows, list(...), season_settings(period, window))
}

about_arima <- list(
  package = "forecast", model = "ARIMA", losses = "square", columns = "all", series = TRUE
)

takes_arima <- function(settings) {
  passed_on <- c("transform.pars", "n.cond", "SSinit", "optim.method", "optim.control", "kappa")
  new_takes(c(argument_names(forecast::auto.arima), passed_on), refused = c("y", "x", "xreg"))
}

fit_arima <- function(y, subject, settings) {
  defaults <- list(y = joined_series(y, subject, settings$period))
  call_with_settings(forecast::auto.arima, defaults, package_settings(settings))
}

predict_arima <- function(model, x, horizon, settings) {
  series <- recent_series(x, 10 + 2 * settings$period, settings$period)
  forecast::forecast(forecast::Arima(series, model = model), h = horizon)$mean
}
