visits <- data.frame(id = c("a", "a", "b", "b"), day = c(1, 2, 1, 2), y = c(1, 2, 3, 4), x = 1:4)
fit_visits <- function(data = visits, formula = y ~ lags(y, 1) + x, ...) {
  posl(formula, data, id = "id", time = "day", ...)
}

test_that("bad rows are named by subject and row", {
  expect_refusal(fit_visits(visits[c(1:4, 3), ]), "duplicate_time")
  expect_refusal(posl(y ~ 1, visits, time = "day"), "duplicate_time")
  expect_refusal(update(fit_visits(), visits[4, ]), "duplicate_time")
  expect_refusal(update(fit_visits(), visits[3, ]), "time_order")
  expect_refusal(predict(fit_visits(), visits), "time_order")
  expect_refusal(fit_visits(history = transform(visits, day = day + 10)), "time_order")
  expect_refusal(fit_visits(transform(visits, id = c("a", NA, "b", "b"))), "value")
  expect_refusal(fit_visits(transform(visits, day = c(1, 2, NA, Inf))), "value")
  expect_refusal(fit_visits(step = 0.3), "value")
  expect_refusal(fit_visits(weights = c(1, 1, -1, 1)), "value")
  expect_refusal(fit_visits(individual = lrn_glm("binomial")), "value")
})

test_that("bad columns are named", {
  expect_refusal(fit_visits(visits[0, ]), "empty_data")
  expect_refusal(forecast(fit_visits(), newdata = visits[0, ]), "empty_data")
  expect_refusal(fit_visits(history = transform(visits, y = NA)), "empty_data")
  expect_refusal(fit_visits(visits[-4]), "missing_column")
  expect_refusal(fit_visits(visits[-2]), "missing_column")
  expect_refusal(fit_visits(history = visits[-3]), "missing_column")
  expect_refusal(fit_visits(transform(visits, y = c("1", "2", "n/a", "4"))), "outcome_type")
  expect_refusal(fit_visits(transform(visits, y = letters[y]), log(y) ~ 1), "outcome_type")
  expect_refusal(fit_visits(formula = I(cbind(y, x)) ~ 1), "outcome_type")
  expect_refusal(fit_visits(formula = y ~ lags(id)), "column_type")
  expect_refusal(fit_visits(transform(visits, day = letters[day])), "column_type")
  expect_refusal(fit_visits(transform(visits, x = I(as.list(x)))), "column_type")
  expect_refusal(fit_visits(cbind(visits, x = 1)), "column_type")
  expect_refusal(update(fit_visits(), transform(visits, day = day + 2, x = "low")), "column_type")
  expect_refusal(
    update(fit_visits(), transform(visits, day = as.Date("2024-01-01") + day)), "column_type"
  )
})

test_that("an object of the workspace never stands in for a column", {
  age <- c(50, 50, 60, 60)
  expect_error(fit_visits(formula = y ~ age), "`age`", class = "posl_error_missing_column")
  expect_error(fit_visits(formula = y ~ log(age)), "`age`", class = "posl_error_missing_column")
  expect_error(fit_visits(formula = y ~ I(x * age)), class = "posl_error_formula")
})

test_that("bad formulas say what to do", {
  expect_refusal(fit_visits(formula = ~x), "argument")
  expect_refusal(fit_visits(formula = y ~ 0 + x), "formula")
  expect_refusal(fit_visits(formula = y ~ lags(y, 0)), "argument")
  expect_refusal(fit_visits(formula = y ~ lags(y, nowhere)), "formula")
  expect_refusal(fit_visits(formula = y ~ rolling_mean(y)), "argument")
  expect_refusal(fit_visits(formula = y ~ rolling_mean(lags(y), 2)), "formula")
  expect_refusal(fit_visits(formula = y ~ no_such_function(x)), "formula")
})

test_that("bad arguments are refused before any work", {
  expect_refusal(posl(y ~ x), "argument")
  expect_refusal(fit_visits(as.matrix(visits)), "argument")
  expect_refusal(fit_visits(horizn = 2), "argument")
  expect_refusal(fit_visits(rule = rule_convex), "argument")
  expect_refusal(fit_visits(individual = list(lrn_mean(), "glm")), "argument")
  expect_refusal(fit_visits(individual = list(a = lrn_mean(), a = lrn_last())), "argument")
  expect_refusal(fit_visits(historical = list(), individual = list()), "argument")
  expect_refusal(fit_visits(decay = decay_window(as.difftime(1, units = "days"))), "argument")
  expect_refusal(fit_visits(historical = lrn_glm(refit = Inf)), "unsupported")
  expect_refusal(lrn_ewma(0), "argument")
  expect_refusal(lrn_glm(binomial("probit")), "argument")
  expect_refusal(decay_window(), "argument")
  calls <- expression(
    fit_visits(horizon = 0), fit_visits(weights = 1:2), fit_visits(step = -1),
    posl(y ~ x, visits, id = 1),
    posl(y ~ x, visits, step = 1), posl(y ~ x, visits, "id", "id"), lrn_rls(2), lrn_glm(ridge = -1),
    lrn_glm(formula = y ~ x), new_learner(mean), pool_partial(NA), pool_adaptive(-1), pool_by(1),
    decay_plateau(10, 5), cv_rolling_origin(batch = 1.5), posl_control(keep = "some"),
    forecast(fit_visits(), h = 0), risk(fit_visits(), by = "x")
  )
  for (call in calls) expect_error(eval(call), class = "posl_error_argument", info = deparse(call))
})
