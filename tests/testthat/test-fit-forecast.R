test_that("predict() gives what update() then logs, and ignores outcomes", {
  panel <- make_panel(ragged = FALSE)
  upcoming <- panel[panel$time == 24, ][6:1, ]
  sweep(function(start, case, name) {
    fit <- start(panel[panel$time < 24, ])
    logged <- rows_of(fitted(update(fit, upcoming)), panel$time == 24)
    expect_identical(rows_of(predict(fit, upcoming[-3]), TRUE), logged, info = name)
    # A median's weights depend on the row's own forecasts.
    if (is_median(fit$spec$rule)) {
      return()
    }
    expect_equal(
      rows_of(coef(fit), 6:1), rows_of(weights(update(fit, upcoming)), panel$time == 24),
      info = name
    )
  })
  fit <- fit_panel(panel[panel$time < 20, ])
  future <- panel[panel$time >= 20, ]
  expect_identical(predict(fit, future), predict(fit, transform(future, y = -y)))
  expect_identical(predict(fit), fitted(fit))
})

test_that("direct forecasts are those that the stream later logs", {
  panel <- make_panel(ragged = FALSE)
  future <- panel[panel$time > 21, ]
  fit <- fit_panel(panel[panel$time <= 21, ], horizon = 1:3)
  ahead <- forecast(fit, newdata = future)
  expect_identical(ahead$horizon, future$time - 21L)
  logged <- fitted(update(fit, future))[panel$time > 21, ]
  expect_equal(ahead$forecast, logged[cbind(seq_len(nrow(future)), ahead$horizon)])
})

test_that("steps beyond the horizon follow the model's own recursion", {
  y <- 10 + as.numeric(stats::filter(c(5, numeric(59)), c(1.6, -0.95), "recursive"))
  # The first rows, whose lags are filled, get no weight.
  ahead <- function(formula, data, ...) {
    learner <- lrn_glm(refit = 1)
    fit <- posl(
      formula, data[1:50, , drop = FALSE],
      historical = learner, individual = list(), weights = rep(0:1, c(10, 40)), ...
    )
    forecast(fit, h = 10)$forecast
  }
  expect_equal(ahead(y ~ lags(y, 1:2), data.frame(y = y)), y[51:60])
  expect_equal(ahead(y ~ lags(y, 1:2), data.frame(y = y), horizon = c(1, 3)), y[51:60])
  expect_equal(ahead(log(z) ~ log(lags(z, 1:2)), data.frame(z = exp(y))), y[51:60])
})

test_that("forecast() keeps the user's names and classes, and each subject's spacing", {
  visits <- data.frame(
    patient = factor(rep(c("b", "a", "c"), c(4, 3, 1)), c("b", "c", "a")),
    day = as.Date("2024-01-01") + c(0, 7, 14, 35, 0, 2, 4, 10),
    y = c(1, 2, 3, 4, 5, 6, 7, 8)
  )
  ahead <- forecast(posl(y ~ lags(y, 1), visits, "patient", "day"), h = 2)
  expect_named(ahead, c("patient", "day", "horizon", "forecast"))
  expect_identical(ahead$patient, factor(rep(c("b", "c", "a"), each = 2), c("b", "c", "a")))
  expect_identical(ahead$day, as.Date("2024-01-01") + c(42, 49, 12, 14, 6, 8))

  hours <- data.frame(at = as.POSIXct("2024-01-01", tz = "Asia/Tokyo") + 3600 * c(1, 3, 5), y = 1:3)
  ahead <- forecast(posl(y ~ 1, hours, time = "at", step = 3600))
  expect_identical(ahead$at, hours$at[3] + 3600)
  expect_identical(forecast(posl(y ~ 1, hours), h = 2)$time, 4:5)
})

test_that("known columns keep their last values, and terms of time move on", {
  panel <- expand.grid(id = 1:4, time = 1:30)
  panel <- transform(panel, arm = c("a", "b")[1 + id %% 2], old = id > 2, dose = id^2)
  truth <- function(d) d$time / 2 + 3 * (d$arm == "b") + 5 * d$old + d$dose
  panel$y <- truth(panel)
  fit <- posl(
    y ~ time + arm + old + dose, panel, "id", "time",
    historical = lrn_glm(refit = 1),
    individual = list()
  )
  ahead <- forecast(fit, h = 2)
  expect_equal(ahead$forecast, truth(merge(ahead, panel[1:4, -2])), tolerance = 1e-8)
})
