visits <- function() {
  set.seed(1)
  data.frame(id = rep(7:9, 8), day = as.Date("2020-03-25") + rep(0:7, each = 3), y = rnorm(24))
}

fit_visits <- function(data, ...) posl(y ~ lags(y, 1), data, "id", "day", ...)

test_that("ISO dates as text give what dates give, also in history and in updates", {
  clean <- visits()
  text <- transform(clean, day = paste0(" ", day))
  run <- function(first, later) {
    fit <- fit_visits(first[7:15, ], history = later[1:6, ], decay = decay_exponential())
    fit <- update(fit, later[16:24, ])
    list(fitted(fit), forecast(fit))
  }
  expect_identical(run(text, transform(text, day = factor(day))), run(clean, clean))
  expect_identical(run(clean, text), run(clean, clean))
})

test_that("ISO date-times keep their offsets, and otherwise take the fit's zone", {
  text <- c(
    "2020-03-29T01:30Z", "2020-03-29 04:00:00+02:00", "2020-03-28T22:30:30.5-0400", "2020-03-30"
  )
  expect_equal(
    take_times(list(at = text), "at", "data"),
    as.POSIXct("2020-03-29", "UTC") + c(5400, 7200, 9030.5, 86400)
  )
  paris <- as.POSIXct("2020-03-29 03:00", "Europe/Paris")
  expect_identical(take_times(list(at = "2020-03-29 03:00"), "at", "data", paris[0]), paris)
  expect_error(
    take_times(list(at = "2020-03-29 02:30"), "at", "data", paris[0]),
    class = "posl_error"
  )
})

test_that("a time that could mean two things is refused by its column, value and row", {
  for (bad in c("03/04/2020", "2020-02-30", "20-03-04", "2020-03-04 noon")) {
    text <- transform(visits(), day = replace(format(day), 5, bad))
    expect_error(
      fit_visits(text), paste0("`day`.*", bad, ".*row 5"),
      class = "posl_error_column_type"
    )
  }
})

test_that("64-bit ids stay apart and come back, and other such columns are numbers", {
  skip_if_not_installed("bit64")
  clean <- visits()
  wide <- clean
  wide$id <- bit64::as.integer64("9007199254740985") + clean$id
  wide$day <- bit64::as.integer64(as.double(clean$day))
  fit <- fit_visits(wide)
  expect_identical(fitted(fit), fitted(fit_visits(clean)))
  expect_identical(forecast(retire_subjects(fit, wide$id[1]))$id, wide$id[2:3])
})

test_that("ids that lost or gained leading zeros between updates are refused", {
  clean <- visits()
  padded <- transform(clean, id = sprintf("%03d", id))
  expect_identical(fitted(fit_visits(padded)), fitted(fit_visits(clean)))
  expect_error(update(fit_visits(padded[1:12, ]), clean[13:24, ]), "007", class = "posl_error")
  expect_error(update(fit_visits(clean[1:12, ]), padded[13:24, ]), "007", class = "posl_error")
  expect_length(fitted(update(fit_visits(padded), transform(clean, id = id + 10))), 48)
})
