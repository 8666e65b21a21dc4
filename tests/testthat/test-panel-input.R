test_that("tibbles and data.tables are data frames", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  panel <- make_panel()
  plain <- fit_panel(panel, history = make_history())
  for (convert in list(tibble::as_tibble, data.table::as.data.table)) {
    fit <- fit_panel(convert(panel[1:50, ]), history = convert(make_history()))
    expect_identical(outputs(update(fit, convert(panel[-(1:50), ]))), outputs(plain))
    expect_identical(
      fitted(super_learner(y ~ x, convert(panel))), fitted(super_learner(y ~ x, panel))
    )
  }
})

test_that("ts and mts give their times", {
  plain <- posl(deaths ~ lags(deaths, 1:2), data.frame(deaths = c(ldeaths)), period = 12)
  fit <- posl(deaths ~ lags(deaths, 1:2), window(ldeaths, end = c(1977, 5)))
  fit <- update(fit, window(ldeaths, start = c(1977, 6)))
  expect_equal(fitted(fit), fitted(plain))
  expect_equal(forecast(fit, 2)$time, 1980 + 0:1 / 12)
  expect_error(
    update(fit, window(ldeaths, start = c(1979, 12))),
    class = "posl_error_duplicate_time"
  )
  both <- cbind(mdeaths, fdeaths)
  expect_equal(
    fitted(posl(cbind(mdeaths, fdeaths) ~ 1, both)),
    fitted(posl(cbind(mdeaths, fdeaths) ~ 1, data.frame(both), period = 12))
  )
})

test_that("zoo and xts series give their index, in its class", {
  skip_if_not_installed("xts")
  series <- make_series(30)
  days <- as.Date("2020-01-01") + cumsum(rep(1:3, 10))
  plain <- posl(y ~ lags(y, 1) + x, cbind(series, time = days), time = "time")
  for (make in list(zoo::zoo, xts::xts)) {
    rows <- make(as.matrix(series), days)
    fit <- update(posl(y ~ lags(y, 1) + x, rows[1:20, ]), rows[21:30, ])
    expect_identical(fitted(fit), fitted(plain))
    expect_equal(held_forecast(fit, 2), held_forecast(plain, 2), ignore_attr = c("tclass", "tzone"))
    expect_identical(mixture(rows[, "y"], rows[, -1])$loss, mixture(series$y, series[-1])$loss)
  }
  monthly <- posl(y ~ lags(y, 1), zoo::zoo(series$y, zoo::as.yearmon(2020 + 0:29 / 12)))
  expect_equal(forecast(monthly, 2)$time, zoo::as.yearmon(2022 + 6:7 / 12))
})

test_that("a tsibble's keys and index become id and time", {
  skip_if_not_installed("tsibble")
  panel <- make_panel()
  periods <- c(yearmonth = 12, yearquarter = 4, yearweek = 365.25 / 7)
  for (unit in names(periods)) {
    plain <- fit_panel(panel, step = 1, period = periods[[unit]])
    make <- getExportedValue("tsibble", unit)
    rows <- panel
    rows$time <- make(as.Date("2020-01-06")) + panel$time
    as_rows <- function(at, key = "id") tsibble::as_tsibble(rows[at, ], key = !!key, index = "time")
    fit <- update(
      posl(y ~ lags(y, 1:2) + x + arm, as_rows(panel$time < 9)), as_rows(panel$time >= 9)
    )
    expect_equal(risk(fit), risk(plain), tolerance = 1e-2)
    ahead <- held_forecast(plain)$time
    expect_identical(held_forecast(fit)$time, make(as.Date("2020-01-06")) + ahead)
    expect_s3_class(augment(fit)$time, class(rows$time)[1])
  }
  keyed <- held_forecast(posl(y ~ x, as_rows(TRUE, c("id", "arm"))))
  expect_identical(c(keyed$id[1], keyed$arm[1]), c("s1", "b"))
})

test_that("a step of months counts calendar months", {
  ends <- seq(as.Date("2019-02-01"), by = "month", length.out = 14) - 1
  series <- cbind(make_series(14), day = ends, month = 1:14)[-c(5, 9), ]
  run <- function(rows, time, step) {
    posl(
      y ~ lags(y, 1:2), rows,
      time = time, step = step, historical = lrn_glm(), individual = list()
    )
  }
  fit <- run(series, "day", "month")
  expect_identical(fitted(fit), fitted(run(series, "month", 1)))
  expect_identical(format(forecast(fit, 3)$day), c("2020-03-31", "2020-04-30", "2020-05-31"))
  quarters <- data.frame(
    y = 1:4, day = as.Date(c("2019-02-15", "2019-05-15", "2019-08-15", "2019-11-30"))
  )
  expect_identical(format(forecast(run(quarters, "day", "3 months"), 1)$day), "2020-02-29")
  expect_refusal(
    update(run(quarters[1:3, ], "day", "quarter"), data.frame(y = 1, day = as.Date("2019-08-20"))),
    "duplicate_time"
  )
  expect_refusal(run(series, "day", "fortnight"), "argument")
  expect_refusal(run(series, "month", "month"), "argument")
})

test_that("days follow the wall clock through daylight saving, and hours do not", {
  start <- as.POSIXct("2021-03-20 08:00", tz = "Europe/Paris")
  series <- cbind(
    make_series(14),
    at = seq(start, by = "DSTday", length.out = 14), day = 1:14
  )[-4, ]
  run <- function(rows, time, step) {
    posl(
      y ~ lags(y, 1:2), rows,
      time = time, step = step, historical = lrn_glm(), individual = list()
    )
  }
  for (step in list("day", as.difftime(1, units = "days"))) {
    expect_identical(fitted(run(series, "at", step)), fitted(run(series, "day", 1)))
    expect_identical(
      format(forecast(run(series[1:6, ], "at", step), 3)$at, "%d %H"), c("27 08", "28 08", "29 08")
    )
  }
  series$at <- start + 86400 * (series$day - 1)
  expect_identical(forecast(run(series, "at", "day"))$at, start + 14 * 86400)
  hours <- data.frame(
    y = 1:3, at = as.POSIXct("2021-03-27 23:00", tz = "Europe/Paris") + 3600 * 0:2
  )
  expect_identical(format(forecast(run(hours, "at", "1 hour"))$at, "%H"), "03")
})
