#' @rdname lrn_arima
#' @export
lrn_ets <- function(..., period = 1, window = max(50, 4 * period), refit = NULL,
                    min_rows = max(20, 3 * period)) {
  adapter("ets", NULL, refit, min_rows, list(...), season_settings(period, window))
}

about_ets <- list(
  package = "forecast", model = "Exponential smoothing", losses = "square", columns = "all",
  series = TRUE
)

takes_ets <- function(settings) {
  new_takes(c(argument_names(forecast::ets), "maxit"), refused = c("y", "use.initial.values"))
}

# A multiplicative model would fail at a later reading that is not positive, so it is no default.
fit_ets <- function(y, subject, settings) {
  asked <- is.character(settings[["model"]]) && grepl("M", settings[["model"]], fixed = TRUE)
  defaults <- list(y = joined_series(y, subject, settings$period), additive.only = !asked)
  call_with_settings(forecast::ets, defaults, package_settings(settings))
}

# The smoothing parameters stay, and the states at the window's start are estimated.
predict_ets <- function(model, x, horizon, settings) {
  series <- recent_series(x, 12 + 2 * settings$period, settings$period)
  if (all(series == series[1])) {
    return(rep(series[1], horizon))
  }
  additive <- !"M" %in% model$components && is.null(model$lambda)
  if (additive && length(series) > length(model$initstate) + 4) {
    return(additive_path(model, c(series), horizon))
  }
  refitted <- suppressMessages(forecast::ets(series, model = model))
  forecast::forecast(refitted, h = horizon, PI = FALSE)$mean
}

# An additive model's errors are linear in its first states, so least squares finds these without
# the search that ets() would make for every row. The smoother runs once on the readings from states
# of 0, and beside that on readings of 0 from each state set to 1.
additive_path <- function(model, y, horizon) {
  rate <- function(name, otherwise) if (is.na(model$par[name])) otherwise else model$par[[name]]
  trended <- model$components[2] != "N"
  period <- if (model$components[3] != "N") model$m else 1
  alpha <- rate("alpha", 0)
  beta <- rate("beta", 0) * trended
  gamma <- rate("gamma", 0) * (period > 1)
  phi <- rate("phi", 1)
  runs <- diag(2 + trended + period - 1)
  level <- runs[2, ]
  trend <- if (trended) runs[3, ] else 0
  # The level stands in for the first season's state.
  season <- rbind(0, runs[-seq_len(2 + trended), , drop = FALSE])
  errors <- outer(y - mean(y), runs[1, ])
  for (t in seq_along(y)) {
    at <- (t - 1) %% period + 1
    level <- level + phi * trend
    error <- errors[t, ] <- errors[t, ] - level - season[at, ]
    level <- level + alpha * error
    trend <- phi * trend + beta * error
    season[at, ] <- season[at, ] + gamma * error
  }
  mix <- c(1, -qr.coef(qr(errors[, -1, drop = FALSE]), errors[, 1]))
  mix[is.na(mix)] <- 0
  ahead <- seq_len(horizon)
  mean(y) + sum(level * mix) + cumsum(phi^ahead) * sum(trend * mix) +
    c(season %*% mix)[(length(y) + ahead - 1) %% period + 1]
}
