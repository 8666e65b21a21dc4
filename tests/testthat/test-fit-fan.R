test_that("a forecast carries the recent outcomes, and a band for each level", {
  panel <- make_panel(times = 60, ragged = FALSE)
  start <- function(rows) {
    fit_panel(rows, formula = log(y) ~ 1, intervals = interval_aci(c(0.5, 0.9)))
  }
  made <- forecast(fit_in_chunks(start, panel, c(100, 350)), 5, scale = "original")
  expect_s3_class(made, c("posl_forecast", "data.frame"), exact = TRUE)
  fan <- fan_panels(made[made$horizon < 5, ], id = "s2")[[1]]
  expect_equal(fan$y, panel$y[panel$id == "s2"][21:60])
  expect_identical(
    fan[c("main", "ylab", "labels")],
    list(main = "Forecast for id s2", ylab = "y", labels = c("90%", "50%"))
  )
  expect_identical(fan$fans$upper[[2]], made$upper_50[6:9])
  expect_equal(fan_panels(made, window = c(58, NA))[[1]]$x, 58:60)
  expect_identical(class(made[1:2]), "data.frame")
  expect_error(plot(made, id = "s9"), class = "posl_error_argument")
  expect_error(plot(made, window = "soon"), class = "posl_error_argument")
})

test_that("the new plots draw, in base graphics and in ggplot2", {
  withr::local_pdf(NULL)
  panel <- make_panel()
  events <- fit_panel(panel, formula = y > 0.5 ~ x)
  objects <- list(
    forecast(posl(y ~ 1, USAccDeaths), 3), term_importance(events, panel, repeats = 1),
    forecast(fit_panel(panel, formula = cbind(y, x) ~ 1, loss = loss_pinball(c(0.1, 0.5, 0.9))))
  )
  for (object in objects) expect_silent(plot(object))
  expect_silent(plot(events, c("calibration", "risk", "forecasts"), window = c(5, 20)))
  expect_error(plot(fit_panel(panel), "calibration"), class = "posl_error_unsupported")
  skip_if_not_installed("ggplot2")
  for (object in objects) expect_silent(print(ggplot2::autoplot(object)))
  expect_silent(print(ggplot2::autoplot(events, "calibration")))
})

test_that("plots say what they show, and keep a learner's colour", {
  panel <- make_panel()
  fit <- fit_panel(panel, horizon = 1:2, loss = loss_pinball(c(0.1, 0.9)), rule = rule_boa())
  types <- c("forecasts", "weights", "risk")
  shown <- fit_panels(fit, types, "s2", 2, tau = 0.9, window = c(10, 20))
  expect_identical(shown[[1]]$main, "Forecasts, id s2, horizon 2, quantile 0.9")
  expect_identical(shown[[1]]$band, "80% interval")
  expect_true(all(shown[[1]]$x %in% 10:20))
  expect_true(all(shown[[3]]$margins > 0))
  colours <- function(panel) stats::setNames(panel$colours, panel$labels)
  other <- colours(fit_panels(fit_panel(panel), "weights")[[1]])
  common <- intersect(names(other), shown[[2]]$labels)
  expect_gt(length(common), 2)
  expect_identical(colours(shown[[2]])[common], other[common])
  mix <- mixture(panel$y, cbind(a = panel$x, b = 0.5), id = panel$id)
  expect_identical(mixture_panels(mix, "weights", id = "s4")[[1]]$main, "Weights, series s4")
})

test_that("a tsibble's keys come back as its own columns", {
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("tsibble")
  rows <- expand.grid(t = 1:9, site = c("a/b", "c\\"), ward = 1:2, stringsAsFactors = FALSE)
  rows$y <- sin(1:36)
  fit <- posl(y ~ 1, tsibble::as_tsibble(rows, key = c("site", "ward"), index = "t"))
  made <- forecast(fit)
  expect_identical(made$site, rep(c("a/b", "c\\"), each = 2))
  expect_identical(made$ward, rep(1:2, 2))
  expect_equal(predict(fit, made[c("site", "ward", "t")]), made$forecast)
})
