test_that("no rows is no change, for any fit", {
  panel <- make_panel()
  fit <- fit_panel(panel, horizon = 1:2, intervals = interval_aci())
  expect_identical(update(fit, panel[0, ]), fit)
  expect_identical(update(fit, data.frame()), fit)
  expect_identical(dim(predict(fit, panel[0, ])), c(0L, 2L))
  expect_identical(dim(predict(fit, panel[0, ], type = "interval")), c(0L, 4L))
  expect_identical(held_forecast(update(fit, panel[c(NA, NA) + 1, ])), held_forecast(fit))
  experts <- cbind(a = panel$x, b = 0.5)
  mix <- mixture(panel$y, experts)
  expect_identical(update(mix, experts[0, ], numeric()), mix)
})

# Rows at time 13, of which the second and the fifth are spoiled in one way each.
spoiled_rows <- function(rows) {
  spoil <- function(column, values) `[<-`(rows, c(2, 5), column, values)
  list(
    time_order = spoil("time", 3), duplicate_time = spoil("time", 12), value = spoil("time", NA),
    value = spoil("id", NA), value = spoil("time", 13.5), value = spoil("mass", -1),
    value = spoil("y", 2)
  )
}

test_that("an error about rows carries all of them, and they can be skipped", {
  panel <- cbind(make_panel(ragged = FALSE, times = 13), mass = 1)
  early <- panel[panel$time < 13, ]
  rows <- panel[panel$time == 13, ]
  start <- function(data, ...) fit_panel(data, step = 1, weights = "mass", range = 0:1, ...)
  fit <- start(early)
  clean <- update(fit, rows[-c(2, 5), ])
  cases <- spoiled_rows(rows)
  for (i in seq_along(cases)) {
    error <- expect_error(update(fit, cases[[i]]), class = paste0("posl_error_", names(cases)[i]))
    expect_s3_class(error, "posl_error_rows")
    expect_identical(error$row, c(2L, 5L))
    expect_identical(error$subject, if (!anyNA(cases[[i]]$id)) c("s2", "s5"))

    warning <- expect_warning(skipped <- update(fit, cases[[i]], bad_rows = "skip"), "skipped")
    expect_identical(warning$trouble$row, list(c(2L, 5L)))
    expect_identical(held_forecast(skipped), held_forecast(clean))
    expect_identical(fitted(skipped)[-(72 + c(2, 5))], fitted(clean))
    expect_identical(which(is.na(fitted(skipped))), 72L + c(2L, 5L))
  }
})

test_that("rows of several kinds are skipped with one warning, in every call", {
  panel <- make_panel(ragged = FALSE, times = 12)
  panel$time <- format(as.Date("2021-03-01") + panel$time)
  panel$event <- ifelse(panel$y > 0.5, "yes", "no")
  bad <- rbind(panel, panel[7, ])
  bad$time[20] <- "2021-02-30"
  bad$id[30] <- NA
  skip <- posl_control(bad_rows = "skip")
  warnings <- capture_warnings(fit <- fit_panel(bad, history = NULL, control = skip))
  expect_length(warnings, 1)
  expect_identical(fitted(fit)[-c(20, 30, 73)], fitted(fit_panel(panel[-c(20, 30), ])))
  expect_warning(expect_identical(predict(fit, panel[1:2, ]), rep(NA_real_, 2)), "skipped")
  expect_warning(again <- update(fit, panel), "skipped")
  expect_identical(held_forecast(again), held_forecast(fit))
  expect_error(update(fit, panel, bad_rows = "stop"), class = "posl_error_time_order")
  expect_error(update(fit, panel[-3]), class = "posl_error_missing_column")

  events <- fit_panel(panel[1:60, ], formula = event ~ x)
  later <- replace(panel[61:72, ], "event", list(rep(c("yes", "maybe", "no"), 4)))
  expect_identical(expect_error(update(events, later))$row, c(2L, 5L, 8L, 11L))
  expect_warning(update(events, later, bad_rows = "skip"), "4 rows")

  panel$y[3] <- 7
  expect_warning(independent <- super_learner(y ~ x, panel, range = 0:1, control = skip), "skipped")
  expect_identical(fitted(independent)[-3], fitted(super_learner(y ~ x, panel[-3, ], range = 0:1)))
})

test_that("a mixture names its rows as a fit does", {
  experts <- cbind(a = 1:4 / 5, b = 0.5)
  error <- expect_error(mixture(c(0, 2, 1, 3), experts, loss.type = loss_log(), id = c(7, 7, 8, 8)))
  expect_identical(error[c("row", "subject")], list(row = c(2L, 4L), subject = c("7", "8")))
  error <- expect_error(mixture(1:4, experts, weights = c(1, -1, NA, 1)))
  expect_true(all(c("posl_error_value", "posl_error_argument") %in% class(error)))
  expect_identical(error$row, 2:3)
  expect_warning(mixture(1:4, experts, id = c("a", "a ", "a", "a")), "spaces around it")
  mix <- update(mixture(1:4, experts, id = 7), experts, 1:4, id = "008")
  expect_error(update(mix, experts, 1:4, id = 8), class = "posl_error_column_type")
})

test_that("a time far beyond all others warns", {
  far <- "lies far beyond all others: 1 row, first at row"
  for (by in c("day", "week", "month")) {
    days <- seq(as.Date("2019-01-01"), by = by, length.out = 41)
    rows <- data.frame(id = rep(1:3, 41), time = rep(days, each = 3), y = sin(1:123))
    rows$time[122] <- rows$time[122] + 365
    start <- function(data) posl(y ~ lags(y, 1), data, "id", "time")
    expect_warning(start(rows), paste(far, "122"))
    expect_warning(update(start(rows[1:120, ]), rows[121:123, ]), paste(far, "2"))
    expect_warning(update(start(rows[1:120, ]), rows[122, ]), paste(far, "1"))
  }
})

test_that("seasons off, weekends and irregular readings are not far", {
  fit_times <- function(time, id = 1) {
    posl(y ~ 1, data.frame(id, time, y = sin(seq_along(time))), "id", "time")
  }
  winters <- expect_silent(fit_times(c(1:60, 366:425)))
  expect_silent(update(winters, data.frame(id = 1, time = 731, y = 0)))
  weekdays <- which(1:60 %% 7 < 5)
  expect_silent(Reduce(
    function(fit, time) update(fit, data.frame(id = 1, time, y = sin(time))), weekdays[-1],
    fit_times(1)
  ))
  set.seed(1)
  for (turn in 1:20) {
    id <- rep(1:30, rpois(30, 8) + 1)
    expect_silent(fit_times(ave(rexp(length(id)), id, FUN = cumsum), id))
  }
})
