air <- data.frame(month = 1:144, y = as.numeric(AirPassengers))
fit_air <- function(rows, ...) {
  posl(y ~ lags(y, 1), rows, time = "month", period = 12, historical = lrn_glm(), ...)
}

test_that("risk() has the seasonal naive forecast once, where there is a season", {
  fit <- fit_air(air, individual = lrn_last())
  table <- risk(fit)
  naive <- c(air$y[1:11], air$y[1:132])
  expect_identical(table$role, c("ensemble", "historical", "individual", "baseline"))
  expect_equal(table$risk[4], mean((air$y[-1] - naive)^2))
  expect_equal(table$relative_median[4], table$risk[4] / table$risk[3])
  by_readings <- risk(fit, by = "readings")
  expect_equal(by_readings$risk[by_readings$role == "baseline"][-1], (air$y[-1] - naive)^2)
  expect_identical(colnames(candidates(fit)), table$learner[2:3])

  with_own <- risk(fit_air(air))
  expect_false("baseline" %in% with_own$role)
  expect_equal(with_own$risk[with_own$learner == "own_seasonal"], table$risk[4])
  expect_false("baseline" %in% risk(posl(y ~ 1, air, individual = lrn_last()))$role)
})

test_that("the baseline keeps its sums through updates, late rows and learners that join", {
  row_of <- function(fit) unlist(tail(risk(fit), 1)[c("n", "risk", "relative_median")])
  whole <- row_of(fit_air(air, individual = lrn_last()))
  fit <- fit_air(air[1:60, ], individual = lrn_last(), control = posl_control(lateness = 5))
  fit <- update(fit, air[58:100, ], individual = lrn_mean())
  expect_equal(row_of(update(fit, air[101:144, ])), whole)
})
