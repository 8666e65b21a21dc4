# A few plain rows are read by the core. With `bad_rows`, or among many, R reads them.

plain_panel <- function(ids, time = identity) {
  set.seed(1)
  panel <- data.frame(id = rep(ids, 30), time = time(rep(1:30, each = length(ids))))
  n <- nrow(panel)
  cbind(
    panel,
    y = rpois(n, 9) + 1L, x = replace(rnorm(n), n - 1, NA), flag = runif(n) > 0.5,
    arm = factor(sample(c("a", "b"), n, TRUE)), ward = sample(c("east", "west"), n, TRUE)
  )
}

test_that("plain rows are those that R reads", {
  as_days <- function(day) as.Date("2020-01-01") + day
  as_hours <- function(hour) as.POSIXct("2020-01-01", "Europe/Paris") + 3600 * hour
  cases <- list(
    list(plain_panel(c(100000L, 9L, -10L)), y ~ lags(y, 1) + x + flag + arm + ward),
    list(plain_panel(c(1e14, 2, 30), as_days), log(y) ~ lags(x, 1) + id, step = "day"),
    list(plain_panel(c("b", "aa", "B"), as_hours), cbind(y, z = 2 * y) ~ ward),
    list(plain_panel(factor(c("u", "w", "v"))), flag ~ x, period = 3)
  )
  for (case in cases) {
    panel <- case[[1]]
    new <- panel[sample(82:90), ]
    fit <- quietly(do.call(posl, c(case[2], list(panel[1:81, ], "id", "time"), case[-(1:2)])))
    trouble <- new_trouble()
    read <- read_rows(fit, new, "newdata", trouble)
    expect_identical(
      plain_rows(fit, new, trouble, TRUE), place_rows(read$rows, read$clocks, fit$spec$layout)
    )
    future <- read_future_rows(fit, new, "newdata", trouble)
    future$columns <- future$columns[names(read$rows$columns)]
    expect_identical(plain_rows(fit, new, trouble, FALSE), future)
    expect_identical(quietly(update(fit, new)), quietly(update(fit, new, bad_rows = "stop")))
  }
})

test_that("rows that call for a conversion, a note or an error are not plain", {
  panel <- plain_panel(c("a", "b"))
  fit <- posl(y ~ x + arm + ward, panel[1:56, ], "id", "time", range = c(0, 100))
  row <- panel[57, ]
  expect_length(plain_rows(fit, row, NULL, TRUE)$row, 1)
  changes <- list(
    id = "A", id = NA_character_, id = 1, time = 28, time = NA_real_, time = "29", y = NA_real_,
    y = 101, y = Inf, x = "1", x = NULL, x = matrix(1), arm = factor("c"), ward = "\u00e9"
  )
  for (i in seq_along(changes)) {
    odd <- row
    odd[[names(changes)[i]]] <- changes[[i]]
    expect_null(plain_rows(fit, odd, NULL, TRUE))
  }
  for (odd in list(rbind(row, row), cbind(row, x = 2), row[0, ], as.list(row))) {
    expect_null(plain_rows(fit, odd, NULL, TRUE))
  }
})
