light_fit <- function(t, ..., formula = y ~ lags(y, 1)) {
  posl(formula, data.frame(t = t, y = sin(seq_along(t))), time = "t", ..., individual = list())
}
next_times <- function(t, h, ...) forecast(light_fit(t, ...), h)$t
period_of <- function(t, ...) light_fit(t, ...)$spec$layout$period
slots_of <- function(t, ...) {
  read_first_rows(data.frame(t = t), light_fit(t, ...)$spec$layout, "data")$slot
}
dates <- function(from, by, n) seq(as.Date(from), by = by, length.out = n)
new_york <- function(from, by, n) {
  seq(as.POSIXct(from, tz = "America/New_York"), by = by, length.out = n)
}
business_days <- function() {
  days <- dates("2022-01-03", "day", 173)
  days[!format(days, "%u") %in% 6:7]
}

test_that("future times follow the months of the data", {
  starts <- dates("2018-02-01", "month", 36)
  expect_equal(format(next_times(starts, 12)[c(2, 12)]), c("2021-03-01", "2022-01-01"))
  expect_equal(format(next_times(starts - 1, 3)), c("2021-01-31", "2021-02-28", "2021-03-31"))
  expect_equal(format(next_times(starts[-c(5, 35)] + 14, 2)), c("2021-02-15", "2021-03-15"))
  expect_equal(format(next_times(dates("2021-02-28", "month", 13), 1)), "2022-03-28")
  quarter_ends <- dates("2019-07-01", "quarter", 6) - 1
  expect_equal(format(next_times(quarter_ends, 2)), c("2020-12-31", "2021-03-31"))
  expect_equal(format(next_times(dates("2013-01-01", "year", 8), 1)), "2021-01-01")
  expect_equal(format(next_times(dates("2021-01-01", "28 days", 8), 1)), "2021-08-13")
})

test_that("future times and slots follow the wall clock", {
  days <- new_york("2021-09-16", "DSTday", 52)
  expect_equal(format(next_times(days, 2), "%F %H:%M"), c("2021-11-07 00:00", "2021-11-08 00:00"))
  expect_equal(unique(diff(slots_of(new_york("2021-10-20 23:30", "DSTday", 40)))), 1)
  expect_equal(unique(diff(slots_of(new_york("2021-10-20", 86400, 40), step = "day"))), 1)
  hours <- new_york("2021-11-05", "hour", 100)
  expect_equal(slots_of(hours) %% 24, as.POSIXlt(hours)$hour)
  expect_equal(next_times(hours[1:48], 52), hours[49:100])
  layout <- light_fit(hours)$spec$layout
  expect_equal(grid_steps(as.double(hours[1]), as.double(hours), layout), 0:99)
  rounds <- hours[as.POSIXlt(hours)$hour %% 6 == 0]
  expect_equal(next_times(rounds[1:8], 5), rounds[9:13])
})

test_that("business days are found, or declared", {
  days <- business_days()
  for (step in list(NULL, "weekday")) {
    expect_equal(format(next_times(days[-20], 6, step = step), "%u"), as.character(c(1:5, 1)))
    expect_equal(unique(diff(slots_of(days, step = step))), 1)
    expect_equal(period_of(days, step = step), 5)
  }
  expect_error(light_fit(c(days[1] - 1, days), step = "weekday"), "Sunday in row 1 ",
    class = "posl_error_value"
  )
  expect_error(light_fit(1:9, step = "weekday"), "needs dates", class = "posl_error_argument")
  expect_error(posl_control(lateness = "weekday"), class = "posl_error_argument")
  layout <- light_fit(days)$spec$layout
  friday <- as.double(days[5])
  expect_equal(time_slots(friday + 1:3, layout) - time_slots(friday, layout), c(0, 1, 1))
  expect_equal(grid_steps(friday, friday + c(3, 7), layout), c(1, 5))
})

test_that("week and month codes go on into the next year", {
  weeks <- dates("2019-01-07", "week", 102)
  next_codes <- function(codes, h, label) {
    expect_message(fit <- light_fit(codes), label, class = "posl_message_codes")
    expect_no_message(forecast(fit, h))$t
  }
  iso <- as.integer(format(weeks, "%G%V"))
  expect_identical(next_codes(iso, 4, "ISO"), c(202052L, 202053L, 202101L, 202102L))
  expect_equal(next_codes(202030:202051, 3, "ISO"), c(202052, 202053, 202101))
  expect_equal(next_codes(c(outer(1:52, 100 * 2013:2020, "+")), 1, "52-week"), 202101)
  expect_equal(next_codes(c(201440:201453, 201501:201552), 1, "CDC"), 201601)
  expect_equal(next_codes(c(201901:201912, 202001:202011), 2, "months"), c(202012, 202101))
  expect_warning(next_times(202030:202051, 3, step = 1), "202054", class = "posl_warning_codes")
  expect_warning(next_times(202001:202011, 2), "202013", class = "posl_warning_codes")
  expect_equal(expect_silent(next_times(200001:200120, 1)), 200121)
  days <- dates("1890-01-01", "5 days", 16000)
  expect_equal(iso_week_text(as.double(days)), format(days, "%G-W%V"))
})

test_that("ISO weeks as text come back as text", {
  text <- format(dates("2019-01-07", "week", 102), "%G-W%V")
  expect_equal(next_times(text, 3), c("2020-W52", "2020-W53", "2021-W01"))
  expect_equal(next_times("2020-W53", 1), "2021-W01")
  expect_equal(forecast(update(light_fit(text), data.frame(t = "2020-W52", y = 1)))$t, "2020-W53")
  expect_error(light_fit(c("2021-W52", "2021-W53")), "2021-W53", class = "posl_error_column_type")
})

test_that("the default period comes from the calendar", {
  expect_equal(period_of(dates("2020-01-01", "month", 9)), 12)
  expect_equal(period_of(dates("2020-01-01", "quarter", 9)), 4)
  expect_equal(period_of(dates("2020-01-01", "week", 9)), 365.25 / 7)
  expect_equal(period_of(dates("2020-01-01", "day", 20)[-c(3, 9, 10)]), c(7, 365.25))
  expect_equal(period_of(new_york("2020-01-01", "hour", 9)), c(24, 168))
  expect_equal(period_of(new_york("2020-01-01", "30 min", 9)), c(48, 336))
  expect_equal(period_of(new_york("2020-01-01", "min", 9)), 1440)
  expect_equal(period_of(as.Date("2020-01-01"), step = "month"), 12)
  expect_null(period_of(new_york("2020-01-01", "sec", 9)))
  expect_null(period_of(dates("2020-01-01", "year", 9)))
  expect_null(period_of(1:30))
  expect_null(slots_of(1:30))
})

test_that("a lone long lag of the outcome is offered as the period", {
  expect_equal(period_of(1:30, formula = y ~ lags(y, 7)), 7)
  expect_equal(period_of(1:30, formula = y ~ lags(y, c(1, 12, 13))), 12)
  expect_null(period_of(1:30, formula = y ~ lags(y, 1:6) + lags(y, 7)))
  expect_null(period_of(1:30, formula = y ~ lags(t, 7)))
  expect_null(period_of(1:30, formula = y ~ lags(y, 7), period = 1))
  expect_null(period_of((1:30)^2, formula = y ~ lags(y, 7)))
  expect_equal(period_of(dates("2020-01-01", "month", 9), formula = y ~ lags(y, 7)), 12)
})

test_that("a given period is checked, and needs steps to count", {
  expect_equal(period_of(1:9, period = c(336, 1, 48.5)), c(48.5, 336))
  expect_null(period_of(dates("2020-01-01", "month", 9), period = 1))
  for (bad in list(0, 1.5, NA, "year", numeric(), Inf)) {
    expect_error(period_of(1:9, period = bad), "`period`", class = "posl_error_argument")
  }
  expect_error(period_of(1:9, period = 1e5), class = "posl_error_limit")
  expect_error(period_of(sqrt(1:30), period = 7), "Give `step`", class = "posl_error_argument")
  sparse <- cumsum(rep(c(1, 3, 2, 4), 5))
  expect_equal(slots_of(sparse, period = 7), sparse)
  expect_equal(slots_of(0.5 + 1:9, step = 1), 1:9)
  expect_equal(slots_of(seq(0.1, 5, 0.1), period = 4), 1:50)
  untimed <- posl(y ~ 1, data.frame(y = 1:5), period = 4)$spec$layout
  expect_equal(read_first_rows(data.frame(y = 1:5), untimed, "data")$slot, 1:5)
})

test_that("series and tsibbles tell their own step and period", {
  air <- posl(y ~ 1, AirPassengers)
  expect_equal(air$spec$layout$period, 12)
  expect_equal(time_slots(c(1949, 1960 + 11 / 12), air$spec$layout) %% 12, c(0, 11))
  expect_equal(posl(y ~ 1, ts(1, frequency = 7))$spec$layout$period, 7)
  expect_null(posl(y ~ 1, Nile)$spec$layout$period)
  skip_if_not_installed("zoo")
  expect_equal(posl(y ~ 1, zoo::zooreg(1:9, frequency = 4))$spec$layout$period, 4)
  skip_if_not_installed("tsibble")
  future <- function(t) {
    forecast(posl(y ~ 1, tsibble::tsibble(t = t, y = seq_along(t), index = "t")), 2)$t
  }
  fiscal <- tsibble::yearquarter(dates("2020-01-01", "quarter", 8), fiscal_start = 11)
  expect_equal(future(fiscal[1:6]), fiscal[7:8])
  months <- tsibble::yearmonth(dates("2020-01-01", "2 months", 8))
  expect_equal(future(months[1:6]), months[7:8])
  expect_equal(future(c(0, 5, 20, 30, 50)), c(55, 60))
  expect_equal(format(future(dates("2020-01-01", "month", 6))), c("2020-07-01", "2020-08-01"))
})

test_that("irregular readings have no grid", {
  set.seed(1)
  grid_of <- function(t, id = 1) {
    posl(y ~ 1, data.frame(id, t, y = rnorm(length(t))), "id", "t")$spec$layout$grid
  }
  expect_null(grid_of(cumsum(sample(5, 200, TRUE))))
  expect_null(grid_of(cumsum(sample(c(60, 60, 60, 15, 37), 200, TRUE))))
  expect_null(grid_of(c(1:50, 7 * 1:20), rep(1:2, c(50, 20))))
  expect_null(grid_steps(1, 2, light_fit((1:9)^2)$spec$layout))
  skip_if_not_installed("survival")
  expect_null(grid_of(survival::pbcseq$day, survival::pbcseq$id))
})

test_that("the grid comes from history too, in any order of rows, and refuses nothing", {
  set.seed(1)
  rows <- expand.grid(id = 1:300, t = dates("2020-01-06", "week", 8))[-sample(2400, 200), ]
  rows$y <- rnorm(nrow(rows))
  last <- rows$t == max(rows$t)
  fit <- posl(y ~ 1, rows[last, ], "id", "t", history = rows[!last, ])
  shuffled <- posl(y ~ 1, rows[sample(nrow(rows)), ], "id", "t")
  expect_equal(fit$spec$layout$grid$size, 7)
  expect_identical(shuffled$spec$layout$grid, fit$spec$layout$grid)
  off <- max(rows$t) + c(2, 6, 9)
  later <- update(fit, data.frame(id = 1, t = off, y = 0))
  expect_identical(later$spec$layout, fit$spec$layout)
  slots <- time_slots(as.double(c(max(rows$t), off)), fit$spec$layout)
  expect_equal(diff(slots), c(0, 1, 0))
})

test_that("whole times give the same forecasts after a first call of one row", {
  rows <- data.frame(t = 1:40, y = sin(1:40))
  for (formula in c(y ~ lags(y, 1), y ~ lags(y, 7), y ~ seasonal(y, period = 4))) {
    chunks <- update(posl(formula, rows[1, ], time = "t"), rows[-1, ])
    whole <- posl(formula, rows, time = "t")
    expect_equal(fitted(chunks), fitted(whole))
    expect_equal(forecast(chunks, 3), forecast(whole, 3))
  }
})

test_that("print() shows the step and the period, and what was inferred", {
  hours <- new_york("2020-01-01", "30 min", 9)
  expect_output(print(light_fit(hours)), "30 minutes \\(inferred\\)\nPeriod: +48, 336 \\(inferred")
  expect_output(print(light_fit(1:9, step = 1, period = 4)), "Step: +1\nPeriod: +4\n")
})
