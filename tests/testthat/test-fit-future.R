trend_series <- function(n = 100) {
  set.seed(1)
  data.frame(t = seq_len(n), y = 2 * seq_len(n) + rnorm(n, sd = 0.1))
}

test_that("on a grid, the horizon follows from the time and not from the row's place", {
  for (step in list(1, NULL)) {
    for (horizon in list(1, 1:3, c(2, 5))) {
      fit <- posl(y ~ lags(y, 1), trend_series(), time = "t", step = step, horizon = horizon)
      some <- forecast(fit, newdata = data.frame(t = c(120, 102, 110)))
      expect_identical(some$horizon, c(20L, 2L, 10L))
      expect_equal(some$forecast, forecast(fit, 20)$forecast[c(20, 2, 10)])
      expect_equal(some$forecast, 2 * some$t, tolerance = 0.02)
    }
  }
})

test_that("the horizon counts from the last outcome", {
  series <- trend_series()
  waiting <- replace(series, "y", list(replace(series$y, 96:100, NA)))
  settings <- list(list(time = "t", step = 1), list(time = "t"), list(), list(horizon = 1:3))
  for (setting in settings) {
    start <- function(data) quietly(do.call(posl, c(list(y ~ lags(y, 1), data), setting)))
    ahead <- forecast(start(waiting), 2)
    expect_identical(ahead$horizon, 6:7)
    expect_equal(ahead$forecast, forecast(start(series[1:95, ]), 7)$forecast[6:7], tolerance = 1e-4)
  }
})

test_that("a time too far to step to is refused", {
  fit <- posl(y ~ lags(y, 1), trend_series(), time = "t", step = 1)
  expect_error(forecast(fit, newdata = data.frame(t = 1e9)), class = "posl_error_limit")
})

test_that("`h` may be a length of time", {
  series <- transform(trend_series(), at = as.POSIXct("2024-01-01", "UTC") + 1800 * t)
  regular <- posl(y ~ lags(y, 1), series, time = "at", period = 1)
  expect_identical(forecast(regular, "2 hours"), forecast(regular, 4))
  series$at <- series$at + round(runif(100, 0, 1700))
  ahead <- forecast(posl(y ~ lags(y, 1), series, time = "at"), as.difftime(90, units = "mins"))
  expect_identical(ahead$at, series$at[100] + 5400)
  expect_error(forecast(posl(y ~ 1, series), "2 hours"), class = "posl_error_argument")
})

test_that("horizons between the fitted ones do not jump about", {
  set.seed(1)
  walks <- c(replicate(40, cumsum(rnorm(150))))
  panel <- data.frame(id = rep(1:40, each = 150), t = 1:150, y = walks)
  for (step in list(1, NULL)) {
    fit <- posl(y ~ lags(y, 1:2), panel, "id", "t", step = step, horizon = c(10, 20))
    ahead <- matrix(forecast(fit)$forecast, 20)
    # A random walk's forecast is flat, while its own steps are of size 1.
    expect_lt(max(abs(diff(ahead))), 0.3)
    exact <- predict(fit, data.frame(id = rep(1:40, each = 20), t = 151:170))
    expect_equal(ahead[10, ], matrix(exact[, 1], 20)[10, ])
    expect_equal(ahead[20, ], matrix(exact[, 2], 20)[20, ])
  }
})

test_that("future values of a covariate are used through its lags, at any horizon", {
  set.seed(1)
  rows <- data.frame(t = 1:303, x = rnorm(303, 0, 3))
  rows$y <- 2 * c(0, head(rows$x, -1)) + rnorm(303, 0, 0.1)
  fit <- posl(y ~ lags(x, 1), rows[1:300, ], time = "t", horizon = 1:3)
  ahead <- forecast(fit, newdata = rows[301:303, 1:2])
  expect_lt(max(abs(ahead$forecast - rows$y[301:303])), 0.4)
})

test_that("a covariate that changes warns when it keeps its last value", {
  panel <- make_panel(ragged = FALSE)
  panel$shift <- ifelse(panel$time > 20 & panel$id == "s2", "night", "day")
  start <- function(data) fit_panel(data, formula = y ~ lags(y, 1) + arm + shift + time)
  fit <- start(panel[panel$time <= 20, ])
  expect_silent(forecast(fit, 2))
  asked <- forecast(fit, newdata = data.frame(id = "s1", time = 21))
  expect_identical(asked, forecast(fit)[1, ], ignore_attr = "about")
  expect_error(
    forecast(fit, newdata = data.frame(id = "new", time = 21)),
    class = "posl_error_missing_column"
  )
  for (changed in list(quietly(update(fit, panel[panel$time == 21, ])), quietly(start(panel)))) {
    expect_warning(forecast(changed), "`shift` changes over time, but kept its last value: 6 rows")
    expect_silent(forecast(changed, newdata = data.frame(id = "s1", time = 25, shift = "day")))
  }
})

test_that("beyond the fitted horizons, intervals and quantiles widen as the errors do", {
  set.seed(1)
  for (phi in c(0, 0.7, 1)) {
    y <- c(replicate(150, stats::filter(rnorm(60), phi, "recursive")))
    panel <- data.frame(id = rep(1:150, each = 60), t = 1:60, y)
    growth <- sqrt(cumsum(phi^(2 * 0:7)))
    start <- function(...) posl(y ~ lags(y, 1), panel, "id", "t", ...)
    fits <- list(
      start(intervals = interval_aci(0.8)), start(intervals = interval_aci(0.8), horizon = 1:2),
      start(loss = loss_pinball(c(0.1, 0.9)))
    )
    for (fit in fits) {
      ahead <- rev(forecast(fit, 8))
      width <- c(tapply(ahead[[1]] - ahead[[2]], ahead$horizon, mean))
      expect_lt(max(abs(width / (2 * qnorm(0.9) * growth) - 1)), 0.2)
    }
  }
  one_sided <- start(loss = loss_pinball(0.9))
  expect_error(forecast(one_sided, 2), "horizon = 1:2", class = "posl_error_unsupported")
})

test_that("rows without an outcome are not counted twice on the way to a forecast", {
  line <- data.frame(t = 1:100, y = c(2 * 1:95, rep(NA, 5)))
  for (time in list("t", NULL)) {
    fit <- quietly(posl(y ~ 1, line, time = time, historical = list(), individual = lrn_smooth()))
    expect_equal(forecast(fit, 2)$forecast, c(202, 204), tolerance = 1e-4)
  }
})

test_that("a gap at a seasonal lag is filled from the season before", {
  set.seed(1)
  week <- c(10, 50, 20, 80, 30, 5, 60)
  days <- data.frame(t = 1:700, y = replace(week + rnorm(700), 697, NA))
  fit <- quietly(
    posl(y ~ lags(y, 7), days, time = "t", step = 1, historical = lrn_glm(), individual = list())
  )
  expect_lt(max(abs(forecast(fit, 7)$forecast - week)), 3)
})

test_that("far steps lean toward the smoother as far as it has kept up with the ensemble", {
  set.seed(2)
  growth <- data.frame(id = rep(1:30, each = 15), t = 1:15)
  growth$y <- 100 + ave(rnorm(450, 2, 3), growth$id, FUN = cumsum)
  fit <- posl(y ~ 1, growth, "id", "t")
  smooth <- posl(y ~ 1, growth, "id", "t", historical = list(), individual = lrn_smooth())
  losses <- risk(fit, by = "subject")
  of <- function(learner) losses[losses$learner == learner, ]
  chance <- plogis(of("ensemble")$n * log(of("ensemble")$relative / of("own_smooth")$relative) / 4)
  path <- future_path(fit, read_forecast_rows(fit, next_rows(fit, stream_keys(fit), 4), "", NULL))
  rounds <- split(seq_along(path$row), rank_within(path$subject))
  recursive <- run_rounds(fit, path, rounds)$columns[[1]][order(path$row)]
  share <- rep(chance, each = 4) * (1 - 1 / 1:4)
  expect_equal(
    forecast(fit, 4)$forecast, recursive + share * (forecast(smooth, 4)$forecast - recursive)
  )

  # One wild value does not hide what a covariate has gained.
  driven <- data.frame(t = 1:210, x = rnorm(210))
  driven$y <- replace(50 + 10 * driven$x + rnorm(210, sd = 0.1), 100, 1e5)
  fit <- quietly(posl(y ~ x, driven[1:200, ], time = "t"))
  expect_lt(max(abs(forecast(fit, newdata = driven[201:210, ])$forecast - driven$y[201:210])), 2)
})

test_that("predict() warns where a row is too far ahead for it", {
  set.seed(3)
  line <- data.frame(t = 1:100, y = 2 * (1:100) + rnorm(100, sd = 0.1))
  fit <- posl(y ~ lags(y, 1), line, time = "t")
  expect_silent(predict(fit, data.frame(t = 101)))
  for (t in list(c(101, 110), 1e4)) {
    expect_warning(predict(fit, data.frame(t)), "many steps", class = "posl_warning_trouble")
  }
  level <- posl(y ~ lags(y, 1), transform(line, y = rnorm(100)), time = "t")
  for (t in list(101:140, 1e4)) expect_silent(predict(level, data.frame(t)))
  line$y <- c(stats::filter(c(rnorm(99), 6), 0.8, "recursive"))
  returning <- posl(y ~ lags(y, 1), line, time = "t", historical = lrn_glm(), individual = list())
  expect_warning(predict(returning, data.frame(t = 120)), "many steps")
})

test_that("the chance of an event follows its season", {
  set.seed(4)
  chances <- c(0.9, 0.1, 0.1, 0.1, 0.1, 0.1, 0.8)
  days <- data.frame(t = as.Date("2020-01-01") + 0:699, y = runif(700) < chances)
  expect_lt(max(abs(forecast(posl(y ~ 1, days, time = "t"), 7)$forecast - chances)), 0.2)
})

test_that("steps between fitted horizons keep the season's shape and the latest level", {
  set.seed(5)
  week <- c(10, 50, 20, 80, 30, 5, 60)
  level <- cumsum(c(rnorm(697), 4, 4, 4))
  days <- data.frame(t = as.Date("2020-01-01") + 0:699, y = 100 + level + week)
  fit <- posl(y ~ 1, days, time = "t", horizon = c(1, 7, 14), intervals = interval_aci(0.9))
  made <- forecast(fit, 17)
  expect_lt(max(abs(made$forecast - rep_len(week, 17) - 100 - level[700])), 5)
  expect_lt(max(abs(diff(made$forecast - rep_len(week, 17)))), 3)
  expect_false(is.unsorted((made$upper_90 - made$lower_90)[1:7]))
  expect_equal(forecast(fit, 3), made[1:3, ])
  direct <- predict(fit, data.frame(t = made$t[1:14]))
  expect_equal(made$forecast[c(1, 7, 14)], direct[cbind(c(1, 7, 14), 1:3)])
})
