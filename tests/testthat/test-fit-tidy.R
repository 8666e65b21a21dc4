each_kind <- function() {
  panel <- make_panel()
  panel[c("time", "id")] <- list(as.Date("2020-01-01") + panel$time, factor(panel$id))
  advice <- make_advice()
  list(
    fit = fit_panel(panel, intervals = interval_aci(c(0.5, 0.9))),
    mixture = mixture(advice$y, advice$x, intervals = interval_aci()),
    super_learner = super_learner(y ~ x, panel, intervals = interval_cv_plus()),
    oracle = oracle(advice$y, advice$x),
    comparison = compare_rules(advice$y, advice$x, c("BOA", "MLpol"), opera = FALSE)
  )
}

test_that("tidy(), glance() and augment() agree with the other methods", {
  fits <- each_kind()
  for (fit in fits[1:3]) {
    expect_identical(generics::tidy(fit)$risk, risk(fit)$risk[-1])
    expect_identical(
      glance(fit)[c("risk", "best_risk")],
      data.frame(risk = risk(fit)$risk[1], best_risk = min(tidy(fit)$risk))
    )
    rows <- augment(fit)
    expect_identical(rows$.fitted, fitted(fit))
    expect_identical(rows$.resid, rows$y - rows$.fitted)
    expect_identical(rows$.upper_90, fitted(fit, type = "interval")$upper_90)
  }
  expect_equal(sum(tidy(fits$oracle)$weight), 1)
  expect_identical(glance(fits$oracle)$risk, fits$oracle$loss)
  expect_identical(
    augment(fits$mixture, newdata = make_advice()$x)$.fitted,
    c(predict(fits$mixture, make_advice()$x))
  )

  panel <- transform(make_panel(), time = as.Date("2020-01-01") + time, id = factor(id))
  expect_identical(augment(fits$fit)[1:3], panel[1:3])
  expect_identical(augment(fits$fit, panel)[1:5], panel)
  new <- transform(panel[1:2, ], time = time + 99)
  expect_identical(augment(fits$fit, newdata = new)$.fitted, predict(fits$fit, new))
  expect_refusal(augment(fits$fit, new), "shape")

  several <- fit_panel(panel, formula = cbind(y, x) ~ 1, horizon = 1:2)
  expect_identical(augment(several)$.resid_x_h2, residuals(several)[, "x_h2"])
  expect_identical(glance(several)$outcome, c("y", "y", "x", "x"))
})

test_that("forecast() and the tidiers work with other packages attached, before or after", {
  packages <- Filter(
    function(name) nzchar(system.file(package = name)), c("forecast", "fabletools")
  )
  skip_if(length(packages) == 0, "neither forecast nor fabletools is installed")
  fit <- fit_panel(make_panel(), formula = y ~ lags(y, 1:2) + arm)
  results <- in_new_process(quote(lapply(input$packages, function(package) {
    suppressMessages(library(package, character.only = TRUE, warn.conflicts = FALSE))
    list(forecast(input$fit, h = 2), tidy(input$fit), glance(input$fit), augment(input$fit))
  })), list(fit = fit, packages = packages))
  for (result in results) {
    expect_identical(result, list(forecast(fit, h = 2), tidy(fit), glance(fit), augment(fit)))
  }
})

test_that("every panel of every kind of fit draws in base graphics and in ggplot2", {
  fits <- each_kind()
  common <- c("forecasts", "weights", "risk", "regret", "coverage")
  types <- list(
    fit = c(common, "share", "readings", "mape"),
    mixture = union(common, setdiff(names(mixture_makers), "calibration")),
    super_learner = common, oracle = "risk", comparison = c("risk", "regret")
  )
  pdf(NULL)
  on.exit(dev.off())
  for (kind in names(types)[1:3]) {
    for (type in types[[kind]]) expect_identical(plot(fits[[kind]], type = type), fits[[kind]])
  }
  expect_refusal(plot(fit_panel(make_panel()), "coverage"), "unsupported")
  skip_if_not_installed("ggplot2", "3.4.0")
  for (kind in names(types)) {
    for (type in types[[kind]]) expect_silent(print(ggplot2::autoplot(fits[[kind]], type)))
  }
})

test_that("the regret and coverage panels end at the fit's own figures", {
  fit <- each_kind()$fit
  panels <- fit_panels(fit, c("regret", "coverage"))
  last <- lapply(panels, function(panel) unname(panel$values[nrow(panel$values), ]))
  expect_equal(last[[1]], (risk(fit)$risk[1] - risk(fit)$risk[-1]) * risk(fit)$n[1])
  expect_equal(last[[2]], score_fit(fit)$coverage)
})

test_that("progress shows when it is asked for, and not in a script", {
  rlang::local_options(cli.progress_handlers_only = "logger")
  run <- function(...) {
    posl(y ~ x, make_series(), individual = mean_in_r(), control = posl_control(...))
  }
  expect_output(run(progress = TRUE), "created.*done")
  skip_if(interactive())
  expect_silent(run())
})
