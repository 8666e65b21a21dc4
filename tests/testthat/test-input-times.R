test_that("ISO dates as text give what dates give, also in history and in updates", {
  clean <- dated_visits()
  text <- transform(clean, day = paste0(" ", day))
  run <- function(first, later) {
    fit <- fit_dated(first[7:15, ], history = later[1:6, ], decay = decay_exponential())
    fit <- update(fit, later[16:24, ])
    list(fitted(fit), forecast(fit))
  }
  expect_identical(run(text, transform(text, day = factor(day))), run(clean, clean))
  expect_identical(run(clean, text), run(clean, clean))
  expect_identical(run(transform(clean, day = format(day, "%Y/%m/%d")), text), run(clean, clean))
})

test_that("ISO date-times keep their offsets, and otherwise take the fit's zone", {
  text <- c(
    "2020-03-29T01:30Z", "2020-03-29 04:00:00+02:00", "2020-03-28T22:30:30.5-0400", "2020-03-30"
  )
  expect_equal(
    as_times(text, "at", "data"),
    as.POSIXct("2020-03-29", "UTC") + c(5400, 7200, 9030.5, 86400)
  )
  paris <- as.POSIXct("2020-03-29 03:00", "Europe/Paris")
  expect_identical(as_times("2020-03-29 03:00", "at", "data", paris[0]), paris)
  expect_error(
    as_times("2020-03-29 02:30", "at", "data", paris[0]),
    class = "posl_error"
  )
})

test_that("a time that could mean two things is refused by its column, value and row", {
  for (bad in c("03/04/2020", "2020-02-30", "20-03-04", "2020-03-04 noon")) {
    text <- transform(dated_visits(), day = replace(format(day), 5, bad))
    expect_error(
      fit_dated(text), paste0("`day`.*", bad, ".*row 5"),
      class = "posl_error_column_type"
    )
  }
})

test_that("a day-first date is refused in a covariate too, and in an update", {
  clean <- dated_visits()
  text <- transform(clean, seen = "03/04/2020")
  expect_refusal(posl(y ~ seen, text, "id", "day"), "column_type")
  expect_refusal(update(fit_dated(clean), transform(clean, day = "03/04/2021")), "column_type")
})

test_that("ISO text is dates wherever the formula uses it as such", {
  clean <- transform(dated_visits(), born = as.Date("1970-01-01") + 400 * id)
  text <- transform(clean, day = format(day), born = format(born))
  formulas <- c(
    y ~ born, y ~ I(day - born), y ~ weekdays(day) + as.numeric(day), y ~ substr(born, 1, 4)
  )
  for (formula in formulas) {
    run <- function(data) fitted(posl(formula, data[7:24, ], "id", "day", history = data[1:6, ]))
    expect_identical(quietly(run(text)), quietly(run(clean)))
  }
})

test_that("the time zone may differ between updates", {
  clean <- transform(
    dated_visits(),
    day = as.POSIXct("2020-03-28 20:00", "Europe/Paris") + 3600 * rep(1:8, each = 3)
  )
  start <- function(data) {
    posl(y ~ lags(y, 1) + I(format(day, "%H") < "03"), data, "id", "day", step = "hour")
  }
  expected <- start(clean)
  later <- clean[13:24, ]
  forms <- list(
    `attr<-`(later$day, "tzone", "Asia/Kolkata"), `attr<-`(later$day, "tzone", NULL),
    format(later$day, "%Y-%m-%dT%H:%M:%S%z", tz = "America/New_York"), format(later$day)
  )
  for (day in forms) {
    fit <- update(start(clean[1:12, ]), replace(later, "day", list(day)))
    expect_identical(fitted(fit), fitted(expected))
    expect_identical(forecast(fit), forecast(expected))
  }
})

test_that("date-times are taken for a fit's dates only if they are all at midnight", {
  clean <- dated_visits()
  later <- transform(clean[13:24, ], day = as.POSIXct(format(day), "Asia/Tokyo"))
  fit <- fit_dated(clean[1:12, ])
  expect_identical(fitted(update(fit, later)), fitted(fit_dated(clean)))
  expect_error(update(fit, transform(later, day = day + 60)), class = "posl_error_column_type")
})

test_that("any time that begins with its year is read", {
  expect_identical(
    iso_times(c("2020-4-3", "2020/4/03", "2020-04", "", NA)),
    as.Date("2020-04-01") + c(2, 2, 0, NA, NA)
  )
  times <- expect_silent(iso_times(c("2020-4-3 8:05", "2020-04-03 08:05:00 UTC", "", "soon")))
  expect_identical(times, as.POSIXct("2020-04-03 08:05", "UTC") + c(0, 0, NA, NA))
})
