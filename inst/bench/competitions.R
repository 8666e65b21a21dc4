# The forecasting competitions of the packages Mcomp and Tcomp, as panels, and their scores.

# Each series is a subject, with time counted back from the end of its training part. With
# `hold_out`, the end of that part is the test, so that settings can be chosen without the real one.
competition_set <- function(series, hold_out = FALSE) {
  h <- series[[1]]$h
  period <- stats::frequency(series[[1]]$x)
  past <- lapply(series, function(one) as.double(one$x))
  test <- lapply(series, function(one) as.double(one$xx))
  if (hold_out) {
    past <- past[lengths(past) > h + period + 2]
    test <- lapply(past, utils::tail, h)
    past <- lapply(past, utils::head, -h)
  }
  train <- data.frame(
    id = rep(seq_along(past), lengths(past)),
    time = sequence(lengths(past)) - rep(lengths(past), lengths(past)),
    y = unlist(past, use.names = FALSE)
  )
  scale <- vapply(past, function(y) mean(abs(diff(y, period))), 0)
  list(
    train = train, past = past, test = unlist(test, use.names = FALSE), h = h, period = period,
    scale = rep(unname(scale), each = h)
  )
}

competition_sets <- function(hold_out = FALSE) {
  all <- list(M3 = Mcomp::M3, tourism = Tcomp::tourism, M1 = Mcomp::M1)
  sets <- lapply(names(all), function(name) {
    kinds <- split(unclass(all[[name]]), tolower(vapply(all[[name]], `[[`, "", "period")))
    stats::setNames(lapply(kinds, competition_set, hold_out), paste(name, names(kinds)))
  })
  unlist(sets, recursive = FALSE)
}

# The mean absolute scaled error of each series.
scaled_errors <- function(set, forecast) {
  colMeans(matrix(abs(forecast - set$test) / set$scale, set$h))
}

seasonal_naive <- function(set, period = set$period) {
  unlist(lapply(set$past, function(y) rep_len(utils::tail(y, period), set$h)), use.names = FALSE)
}

# Coverage and mean scaled interval score of the columns that forecast() gives.
interval_scores <- function(set, made) {
  do.call(rbind, lapply(c(80, 95), function(level) {
    lower <- made[[paste0("lower_", level)]] / set$scale
    upper <- made[[paste0("upper_", level)]] / set$scale
    y <- set$test / set$scale
    data.frame(
      level,
      coverage = posl::score_coverage(y, lower, upper),
      score = posl::score_interval(y, lower, upper, level / 100)
    )
  }))
}

ets_forecasts <- function(set) {
  do.call(rbind, lapply(set$past, function(y) {
    made <- forecast::forecast(forecast::ets(stats::ts(y, frequency = set$period)), h = set$h)
    stats::setNames(
      data.frame(matrix(c(made$mean, made$lower, made$upper), set$h)),
      c("forecast", "lower_80", "lower_95", "upper_80", "upper_95")
    )
  }))
}
