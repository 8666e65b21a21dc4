# What has changed in base R since 4.2 changes no result.

test_that("NULL is not a series, though it was atomic before R 4.4", {
  expect_error(seriesToBlock(NULL, 2), "`X`", class = "posl_error_argument")
})

test_that("date-times among text are written in full, whatever their neighbours", {
  times <- as.POSIXct("2024-01-06", "UTC") + c(0, 600, 610, 610.1, NA)
  text <- c(paste("2024-01-06", c("00:00:00", "00:10:00", "00:10:10", "00:10:10.1")), NA)
  expect_identical(join_column(list("unknown", times)), c("unknown", text))
  expect_identical(join_column(c(list("unknown"), as.list(times))), c("unknown", text))
  expect_identical(join_column(list(times, "unknown")), c(text, "unknown"))
})

test_that("dates may be stored as integers, as seq() gives them from R 4.5", {
  withr::local_seed(1)
  doubles <- data.frame(day = .Date(19723 + 0:59), y = sin(1:60) + rnorm(60, sd = 0.1))
  integers <- transform(doubles, day = .Date(as.integer(day)))
  start <- function(rows) posl(y ~ lags(y, 1:2) + calendar("weekday"), rows, time = "day")
  whole <- start(doubles)
  for (parts in list(list(integers, doubles), list(doubles, integers))) {
    fit <- update(start(parts[[1]][1:40, ]), parts[[2]][41:60, ])
    expect_identical(fitted(fit), fitted(whole))
    expect_equal(forecast(fit, h = 3), forecast(whole, h = 3))
  }

  hub <- make_hub()
  combine <- function(origin, time) {
    hub$forecasts$origin <- .Date(origin(7 * hub$forecasts$origin))
    hub$forecasts$time <- .Date(time(7 * hub$forecasts$time))
    hub$outcomes$time <- .Date(origin(7 * hub$outcomes$time))
    hub$outcomes$as_of <- hub$outcomes$time + 3L
    fitted(combine_hub(hub))
  }
  expect_equal(combine(as.integer, as.double), combine(as.double, as.double))
  expect_equal(combine(as.double, as.integer), combine(as.double, as.double))
})
