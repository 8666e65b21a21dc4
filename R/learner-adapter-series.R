# What the adapters for models of one series share.
#
# Their predict_<name> gets one row `x` of last readings, newest first, and gives the forecasts of
# all steps up to `horizon`. Every horizon fits its models to the same readings and forecasts from
# the same origins, so the first to need a model or a path leaves it for the others in `batch$memo`.

season_settings <- function(period, window) {
  list(
    period = check_count(period, "period"),
    window = check_count(window, "window", min = 5, max = 900)
  )
}

package_settings <- function(settings) settings[!names(settings) %in% c("period", "window")]

joined_series <- function(y, subject, period = 1) {
  series <- lapply(split(y, match(subject, unique(subject))), function(own) {
    own + (mean(y) - mean(own))
  })
  stats::ts(unlist(series, use.names = FALSE), frequency = period)
}

# Lags beyond the first reading repeat it, and are dropped as far as `least` allows.
recent_series <- function(lags, least, period = 1) {
  own <- max(which(lags != lags[length(lags)]) + 1, min(least, length(lags)))
  stats::ts(rev(lags[seq_len(own)]), frequency = period)
}

# All that a model of the series depends on.
series_key <- function(y, settings) {
  subject <- match(settings$subject, unique(settings$subject))
  rlang::hash(list(adapter_name(settings), settings$user, y, subject))
}

# `value` is only computed if the memo does not have it.
remembered <- function(memo, key, value) {
  if (is.null(memo) || is.null(key)) {
    return(value)
  }
  if (is.null(memo[[key]])) memo[[key]] <- value
  memo[[key]]
}

# A far horizon gets to a reading later than a near one, and so perhaps in a later update. By then
# the model is in the nearer one's state.
offer_series_model <- function(learner, model, memo) {
  if (!is.null(memo) && learner$name == "adapter") {
    remembered(memo, model$object[["key"]], model$object$object)
  }
}

series_forecasts <- function(model, x, settings) {
  horizon <- settings$horizon
  settings$horizon <- max(horizon, settings$memo$horizons)
  object <- adapter_object(model, settings)
  apply(unname(x[, seq_len(settings$user$window), drop = FALSE]), 1, function(lags) {
    key <- if (!is.null(model$key)) rlang::hash(list(model$key, lags))
    remembered(
      settings$memo, key, c(call_adapter("predict", settings, list(model = object, x = lags)))
    )[[horizon]]
  })
}
