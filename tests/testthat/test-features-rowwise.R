expect_along <- function(code, info = NULL) {
  expect_error(code, "depends on other rows", class = "posl_error_formula", info = info)
}

test_that("code that looks along a column is refused, however few or alike the rows are", {
  panel <- make_panel()
  previous <- function(x) stats::lag(x, 1)
  terms <- alist(
    lag(x, 1), stats::lag(x), I(x - lag(x)), previous(x), lead(x), shift(x, 1), cumsum(x),
    rev(x), sort(x), rank(x), c(NA, diff(x)), c(NA, head(x, -1)), I(x - mean(x)), I(x / max(x)),
    I(x - x[1]), ave(x, arm), scale(x), cut(x, 3), duplicated(arm), seq_along(x),
    as.numeric(factor(arm)), stats::filter(x, c(0.5, 0.5)), pmin(x, quantile(x, 0.99)),
    ifelse(is.na(x), mean(x, na.rm = TRUE), x), lags(cumsum(x), 1), cumsum(lags(x, 1)),
    cummax(x), group_mean(y, rank(x))
  )
  for (term in terms) {
    formula <- eval(call("~", quote(y), term))
    for (data in list(panel, panel[1, ], transform(panel, x = 0))) {
      expect_along(fit_panel(data, formula = formula), deparse1(term))
    }
  }
  expect_refusal(fit_panel(panel, formula = y ~ lag(x, 1)), "formula")
})

test_that("it is refused in every place that takes code", {
  panel <- make_panel()
  slip <- lrn_glm(formula = ~ lag(x, 1))
  expect_along(fit_panel(panel, formula = lag(y, -1) ~ x))
  expect_along(fit_panel(panel, formula = cbind(y, lag(x)) ~ 1))
  expect_along(fit_panel(panel, historical = slip))
  expect_along(fit_panel(panel, pooling = pool_by(~ lag(arm))))
  expect_along(fit_panel(panel, rule = rule_softmax(~ lag(x))))
  expect_along(update(fit_panel(panel), individual = slip))
  expect_along(online_sl(y ~ lag(x, 1), panel, id = "id", time = "time"))
  expect_along(super_learner(y ~ lag(x, 1), panel))
  expect_along(combine_hub(make_hub(), pooling = pool_by(~ lag(horizon))))
  expect_along(combine_hub(make_hub(), pooling = pool_by(~ I(horizon > mean(horizon)))))
})

test_that("code that keeps to its own row gives what its column would", {
  panel <- transform(make_panel(), lag = x)
  shift <- function(x) x + 1
  terms <- alist(
    shift(x), log(lag + 9), scale(x, 1, 2)[, 1], cut(x, c(-Inf, 0, Inf)), I(arm %in% c("a", "b")),
    toupper(arm), ifelse(is.na(x), 0, x), rowSums(cbind(x, time)), findInterval(x, 0:1),
    vapply(x, function(own) max(own, 0), 0)
  )
  for (term in terms) {
    value <- eval(term, panel)
    computed <- cbind(panel, term = if (is.factor(value)) as.character(value) else as.vector(value))
    run <- function(formula, data) {
      fitted(quietly(posl(formula, data, "id", "time", historical = lrn_glm())))
    }
    expect_equal(run(eval(call("~", quote(y), term)), panel), run(y ~ term, computed))
  }
})
