test_that("64-bit ids stay apart and come back, and other such columns are numbers", {
  skip_if_not_installed("bit64")
  clean <- dated_visits()
  wide <- clean
  wide$id <- bit64::as.integer64("9007199254740985") + clean$id
  wide$day <- bit64::as.integer64(as.double(clean$day))
  fit <- fit_dated(wide)
  expect_identical(fitted(fit), fitted(fit_dated(clean, period = 1)))
  expect_identical(forecast(retire_subjects(fit, wide$id[1]))$id, wide$id[2:3])
})

test_that("ids that lost or gained leading zeros between updates are refused", {
  clean <- dated_visits()
  padded <- transform(clean, id = sprintf("%03d", id))
  expect_identical(fitted(fit_dated(padded)), fitted(fit_dated(clean)))
  expect_error(update(fit_dated(padded[1:12, ]), clean[13:24, ]), "007", class = "posl_error")
  expect_error(update(fit_dated(clean[1:12, ]), padded[13:24, ]), "007", class = "posl_error")
  expect_length(fitted(update(fit_dated(padded), transform(clean, id = id + 10))), 48)
})

test_that("so are ids that differ in their zeros from those of `history` or of an earlier update", {
  clean <- dated_visits()
  padded <- transform(clean, id = sprintf("%03d", id))
  expect_error(fit_dated(padded[13:24, ], history = clean[1:12, ]), "007", class = "posl_error")
  fit <- update(fit_dated(transform(clean, id = letters[id])), clean[1:12, ])
  expect_error(update(fit, padded[13:24, ]), "007", class = "posl_error_column_type")
})

test_that("ids as numbers, text and factors are one subject, and come back as they first came", {
  clean <- dated_visits()
  forms <- list(as.double, as.character, factor, function(id) factor(id, 9:7))
  for (first in forms) {
    for (second in forms) {
      fit <- fit_dated(transform(clean[1:12, ], id = first(id)))
      fit <- update(fit, transform(clean[13:24, ], id = second(id)))
      expect_identical(fitted(fit), fitted(fit_dated(clean)))
      expect_identical(forecast(fit)$id, sort(first(7:9)))
    }
  }
})

test_that("a mixture refuses ids that lost their zeros", {
  advice <- make_advice()
  mix <- mixture(advice$y, advice$x, id = rep(c("01", "02"), 40))
  expect_error(
    update(mix, advice$x, advice$y, id = rep(1:2, 40)), "01",
    class = "posl_error_column_type"
  )
})

test_that("64-bit ids that come back rounded are refused", {
  skip_if_not_installed("bit64")
  wide <- transform(dated_visits(), id = bit64::as.integer64("90071992547409850") + 100L * id)
  rounded <- transform(wide[13:24, ], id = suppressWarnings(as.double(id)))
  expect_error(update(fit_dated(wide[1:12, ]), rounded), class = "posl_error_column_type")
})

test_that("ids that are blank, padded or too long for a number are pointed out", {
  doubts <- list(blank = c("a", "b", ""), spaces = c("a", "b", "a "), digits = 1e17 * 1:3)
  for (doubt in names(doubts)) {
    data <- transform(dated_visits(), id = doubts[[doubt]])
    expect_warning(fit_dated(data), doubt, class = "posl_warning_trouble")
  }
})
