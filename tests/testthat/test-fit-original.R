test_that("each transformation is turned back", {
  y <- c(0.2, 0.7)
  codes <- alist(
    y, log(y), log1p(y), log10(y + 0.5), log(y, 2), sqrt(y), I(y^(1 / 3)), qlogis(y), asinh(y / 2),
    100 * log(1 + y) - 3, stats::qnorm(y)
  )
  for (code in codes) {
    expect_equal(invert_outcome(code)$inverse(unclass(eval(code))), y, info = format(code))
  }
  expect_identical(invert_outcome(quote(log(cases / people)))$name, "cases/people")
  for (code in alist(1 / y, -y, log(abs(y)), y^2)) {
    expect_error(invert_outcome(code), class = "posl_error_unsupported")
  }
})

test_that("quantiles and bounds on the original scale are exact", {
  series <- make_series()
  fit <- posl(
    log(y) ~ lags(log(y), 1), series,
    loss = loss_pinball(c(0.1, 0.9)), intervals = interval_aci()
  )
  expect_equal(fitted(fit, scale = "original"), exp(fitted(fit)))
  bounds <- fitted(fit, type = "interval")
  expect_equal(fitted(fit, type = "interval", scale = "original"), exp(bounds))
  expect_equal(predict(fit, series[1, ], scale = "original"), exp(predict(fit, series[1, ])))
  expect_equal(forecast(fit, 3, scale = "original")[-(1:2)], exp(forecast(fit, 3)[-(1:2)]))
})

test_that("a mean on the original scale is the true mean, for any errors and at any step", {
  set.seed(1)
  means <- function(formula, y) {
    panel <- data.frame(id = rep(1:100, each = 200), t = 1:200, y)
    fit <- quietly(posl(formula, panel, "id", "t"))
    c(
      mean(fitted(fit, scale = "original")[panel$t > 20]),
      mean(predict(fit, data.frame(id = 1:100, t = 201), scale = "original")),
      mean(forecast(fit, scale = "original")$forecast)
    )
  }
  expect_equal(means(log(y) ~ 1, exp(3 + rnorm(2e4))), rep(exp(3.5), 3), tolerance = 0.03)
  expect_equal(means(log10(y) ~ 1, rgamma(2e4, 2)), rep(2, 3), tolerance = 0.03)
  expect_equal(means(sqrt(y) ~ 1, rpois(2e4, 2)), rep(2, 3), tolerance = 0.03)
  expect_equal(means(qlogis(y) ~ 1, rbeta(2e4, 3, 9)), rep(0.25, 3), tolerance = 0.03)

  walks <- data.frame(id = rep(1:100, each = 100), t = 1:100)
  walks$y <- exp(ave(rnorm(1e4, sd = 0.3), walks$id, FUN = cumsum))
  for (horizon in list(1, c(1, 3))) {
    fit <- posl(log(y) ~ lags(log(y), 1), walks, "id", "t", horizon = horizon)
    ratio <- forecast(fit, 6, scale = "original")$forecast / exp(forecast(fit, 6)$forecast)
    expect_equal(rowMeans(matrix(ratio, 6)), exp(0.09 * 1:6 / 2), tolerance = 0.03)
  }
})

test_that("means on the original scale do not look ahead, and forget a wild value", {
  panel <- make_panel(times = 40)
  original <- function(panel, ...) {
    fitted(quietly(fit_panel(panel, formula = log(y) ~ x, ...)), scale = "original")
  }
  at <- match(20, panel$time)
  wild <- transform(panel, y = replace(y, at, 1e9))
  for (h in 1:2) {
    early <- panel$time < 20 + h
    expect_identical(original(wild, horizon = h)[early], original(panel, horizon = h)[early])
  }
  expect_equal(original(wild)[panel$time > 30], original(panel)[panel$time > 30], tolerance = 0.1)
  start <- function(rows, ...) fit_panel(rows, formula = log(y) ~ x, ...)
  expect_equal(fitted(fit_in_chunks(start, panel, c(7, 50)), scale = "original"), original(panel))
  expect_warning(forecast(posl(log(y) ~ 1, panel[1:5, ]), scale = "original"), "few errors")
  lean <- start(panel, control = posl_control(keep = "none"))
  expect_error(held_forecast(lean, scale = "original"), class = "posl_error_not_kept")
})
