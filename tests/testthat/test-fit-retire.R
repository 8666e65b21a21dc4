test_that("retiring a subject changes no other's forecasts, for any learner or rule", {
  panel <- make_panel()
  late <- panel[panel$time > 12 & panel$id != "s1", ]
  cases <- sweep_cases()[c(
    "all learners, horizons", "exact quantiles", "window, gap and folds", "several outcomes"
  )]
  for (name in names(cases)) {
    fit <- do.call(fit_panel, c(list(panel[panel$time <= 12, ]), cases[[name]]))
    fewer <- retire_subjects(fit, "s1")
    expect_identical(outputs(update(fewer, late)), outputs(update(fit, late)), info = name)
    expected <- transform(risk(fit, "subject"), relative = replace(relative, id == "s1", NA))
    expect_identical(risk(fewer, "subject"), expected, info = name)
    expect_setequal(held_forecast(fewer)$id, setdiff(held_forecast(fit)$id, "s1"))
  }
})

test_that("a retired subject comes back as a new one", {
  panel <- make_panel()
  fit <- fit_panel(panel, individual = list(lrn_rls(), lrn_gp()), historical = list(lrn_gp()))
  again <- panel[panel$id == "s1", ]
  expect_equal(
    tail(fitted(update(retire_subjects(fit, "s1"), again)), nrow(again)),
    tail(fitted(update(fit, transform(again, id = "new"))), nrow(again))
  )
})

test_that("a fit whose subjects come and go stays of one size", {
  set.seed(1)
  cohort <- function(i) transform(sim_panel(20, 6, 0.5), id = id + 100 * i, time = time + 6 * i)
  fit <- posl(
    y ~ lags(y, 1), cohort(0), "id", "time",
    historical = list(lrn_glm(refit = 1), lrn_residual(lrn_glm(), lrn_mean()), lrn_sgd()),
    horizon = 1:2, control = posl_control(keep = "none")
  )
  sizes <- vapply(1:30, function(i) {
    fit <<- retire_subjects(update(fit, cohort(i)), before = 6 * i + 1)
    length(serialize(fit, NULL))
  }, 0)
  expect_lt(sizes[30], 1.02 * sizes[10])
  expect_output(print(fit), "620 subjects, 600 retired")
})

test_that("retiring refuses what it cannot find", {
  fit <- fit_panel(make_panel())
  expect_error(retire_subjects(fit, c("s1", "nobody")), "nobody", class = "posl_error_value")
  expect_error(retire_subjects(fit, before = Sys.Date()), class = "posl_error_column_type")
  expect_error(retire_subjects(posl(y ~ x, make_series()), 1), class = "posl_error_argument")
  expect_error(forecast(retire_subjects(fit, before = Inf)), class = "posl_error_empty_data")
  expect_identical(retire_subjects(fit), fit)
})
