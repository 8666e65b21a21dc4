# Irregular readings of a few subjects, with times in minutes.
timed_panel <- function(subjects = 6, rows = 60) {
  set.seed(1)
  do.call(rbind, lapply(seq_len(subjects), function(id) {
    gap <- sample(c(1, 7, 30, 45, 200), rows, TRUE)
    time <- as.POSIXct("2024-03-01", tz = "UTC") + 60 * cumsum(gap)
    data.frame(id, time, y = 50 + cumsum(rnorm(rows, sd = sqrt(gap) / 5)))
  }))
}

fit_timed <- function(panel, ...) {
  quietly(posl(y ~ lags(y, 1:2), panel, "id", "time", horizon = c("30 mins", "2 hours"), ...))
}

test_that("a horizon in time forecasts from the last reading that is that old", {
  panel <- timed_panel()
  fit <- fit_timed(panel, historical = list(), individual = lrn_last())
  for (minutes in c(30, 120)) {
    expected <- vapply(seq_len(nrow(panel)), function(i) {
      old <- panel$id == panel$id[i] & panel$time <= panel$time[i] - 60 * minutes
      c(NA, panel$y[old])[1 + sum(old)]
    }, 0)
    known <- !is.na(expected) & panel$time > min(panel$time) + 86400 / 2
    expect_identical(fitted(fit)[known, paste0("h", minutes)], expected[known])
  }
  expect_identical(unique(risk(fit)$horizon), c(30L, 120L))
  expect_output(print(fit), "Horizon: +30, 120 minutes")
})

test_that("with a horizon in time, nothing looks ahead and chunks equal one pass", {
  panel <- timed_panel()
  panel <- panel[order(panel$time), ]
  results <- function(fit) cbind(fitted(fit), as.matrix(fitted(fit, type = "interval")))
  whole <- results(fit_timed(panel, intervals = interval_dtaci(0.8)))
  changed <- panel
  changed$y[200] <- changed$y[200] + 3
  moved <- results(fit_timed(changed, intervals = interval_dtaci(0.8))) != whole
  for (minutes in c(30, 120)) {
    first <- min(panel$time[rowSums(moved[, endsWith(colnames(moved), paste0("h", minutes))]) > 0])
    expect_gte(as.double(first - panel$time[200], units = "mins"), minutes)
  }
  chunks <- split(panel, findInterval(seq_len(nrow(panel)), c(40, 41, 100, 230)))
  fit <- fit_timed(chunks[[1]], intervals = interval_dtaci(0.8))
  expect_equal(results(quietly(Reduce(update, chunks[-1], fit))), whole)
})

test_that("forecast() gives each horizon in time, and is smooth between and beyond them", {
  panel <- timed_panel()
  fit <- fit_timed(panel, intervals = interval_aci(0.9))
  last <- panel$time[60]
  own <- forecast(fit)[1:2, ]
  expect_identical(own$time, last + 60 * c(30, 120))
  expect_identical(own$horizon, c(30, 120))
  minutes <- c(5, 29, 30, 31, 119, 120, 121, 2000)
  path <- forecast(fit, newdata = data.frame(id = 1, time = last + 60 * minutes))
  expect_identical(path$horizon, minutes)
  expect_equal(path$forecast[c(3, 6)], own$forecast, tolerance = 1e-3)
  expect_lt(max(abs(diff(path$forecast)[c(2, 3, 5, 6)])), 0.05)
  width <- path$upper_90 - path$lower_90
  expect_true(width[1] < width[3] && width[6] < width[8])
  expect_true(is.finite(forecast(fit, newdata = data.frame(id = 99, time = last))$forecast))
})

test_that("on a grid, a horizon in time is a number of steps", {
  horizons <- function(time, horizon, ...) {
    series <- data.frame(time, y = sin(seq_along(time)))
    fit <- posl(y ~ 1, series, time = "time", horizon = horizon, ...)
    unique(risk(fit)$horizon)
  }
  start <- as.Date("2021-01-04")
  months <- seq(start, by = "month", length.out = 30)
  expect_identical(horizons(months, c("year", "quarter")), c(3L, 12L))
  expect_identical(horizons(as.POSIXct(start) + 1800 * 1:120, "day"), 48L)
  days <- (start + 0:55)[rep(1:7 <= 5, 8)]
  expect_identical(horizons(days, c("2 days", "week"), step = "weekday"), c(2L, 5L))
  expect_error(horizons(months, "10 days"), "whole number of steps", class = "posl_error_argument")
  expect_error(horizons(1:30, "1 day"), "no units", class = "posl_error_argument")
  expect_error(horizons(months, "soon"), class = "posl_error_argument")
})

test_that("parts that count rows refuse a horizon in time", {
  panel <- timed_panel()
  expect_error(
    posl(y ~ group_mean(y), panel, "id", "time", horizon = "1 hour"), "other subjects",
    class = "posl_error_unsupported"
  )
  skip_if_not_installed("forecast")
  expect_error(fit_timed(panel, individual = lrn_ets()), class = "posl_error_unsupported")
})
