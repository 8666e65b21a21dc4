make_experts <- function(n = 60, sds = c(0.3, 1, 2, 3)) {
  withr::local_seed(1)
  y <- rnorm(n)
  list(y = y, x = sapply(sds, function(sd) y + rnorm(n, sd = sd)))
}

test_that("rule_skill() has the weights of its formula, and judges sleepers on their own rows", {
  data <- make_experts()
  x <- replace(data$x, cbind(c(1:20, 30:35), rep(1:2, c(20, 6))), NA)
  losses <- (x - data$y)^2
  reference <- apply(losses, 1, typical_loss)
  own <- colSums(losses, na.rm = TRUE)
  shared <- colSums(reference * !is.na(x))
  prior <- sum(reference) * (4 / 60 + 0.03)
  skill <- (own + prior) / (shared + prior)
  weights <- exp(-0.5 * skill / min(skill))
  expect_equal(mixture(data$y, x, rule_skill(0.5))$coefficients, weights / sum(weights))
})

test_that("its temperature is chosen online, and its gradient finds offsetting experts", {
  loss <- function(x, rule) mixture(data$y, x, rule)$loss
  data <- make_experts(1000, c(1, 1, 1, 1, 1, 1))
  expect_lt(loss(data$x, rule_skill(c(0, 100))), 1.05 * loss(data$x, rule_skill(0)))
  data <- make_experts(1000, c(0.3, 2, 2, 2))
  expect_lt(loss(data$x, rule_skill(c(0, 100))), 1.1 * loss(data$x, rule_skill(100)))
  biased <- cbind(data$x[, 1] - 1, data$x[, 1] + 3)
  expect_equal(mixture(data$y, biased, rule_skill())$coefficients, c(0.75, 0.25), tolerance = 0.05)
  expect_lt(loss(biased, rule_skill()), 0.8 * loss(biased, rule_skill(gradient = FALSE)))
})

test_that("rule_median() is the median of each row, in every entry point", {
  data <- make_experts()
  x <- replace(data$x, cbind(1:20, 1), NA)
  medians <- function(x) unname(apply(x, 1, median, na.rm = TRUE))
  expect_equal(fitted(mixture(data$y, x, rule_median())), medians(x))
  fit <- fit_panel(make_panel(), rule = rule_median(), horizon = 1:2, guard = FALSE)
  for (h in 1:2) expect_equal(unname(fitted(fit)[, h]), medians(candidates(fit)[, , h]))
  learners <- list(lrn_mean(), lrn_glm(), lrn_glm(formula = ~wt))
  sl <- super_learner(mpg ~ wt + hp, mtcars, learners, rule = rule_median())
  each <- cbind(mean(mtcars$mpg), fitted(lm(mpg ~ wt + hp, mtcars)), fitted(lm(mpg ~ wt, mtcars)))
  expect_equal(unname(predict(sl, mtcars)), medians(each), tolerance = 1e-4)
})

test_that("a weighted median is that of the other rule's weights", {
  data <- make_experts()
  weights <- weights(mixture(data$y, data$x, rule_skill(0.2)))
  slow <- vapply(2:60, function(t) weighted_quantile(data$x[t, ], weights[t, ], 0.5), 0)
  expect_equal(fitted(mixture(data$y, data$x, rule_median(rule_skill(0.2))))[-1], slow)
  hub <- make_hub(models = 5, tau = 0.5)
  mean <- combine_hub(hub)
  slow <- mapply(
    weighted_quantile, matrix_columns(matrix(candidates(mean)$value, 5)),
    matrix_columns(matrix(weights(mean)$weight, 5)), 0.5
  )
  expect_equal(fitted(combine_hub(hub, rule = rule_median(rule_skill())))$value, slow)
  expect_error(rule_median(rule_ridge()), class = "posl_error_argument")
  expect_error(rule_best_of(rule_median(), "BOA"), class = "posl_error_unsupported")
})
