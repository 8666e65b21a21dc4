test_that("a super learner's regressions have the coefficients of lm(), glm() and rq()", {
  cars <- transform(mtcars, wt = wt - mean(wt), gear = factor(gear))
  sl <- super_learner(mpg ~ wt * hp + gear, cars)
  expected <- coef(lm(mpg ~ wt * hp + gear, cars))
  expect_equal(coef(sl, learner = "least_squares")[names(expected)], expected, tolerance = 1e-6)
  expect_identical(coef(sl), weights(sl))
  expect_error(coef(sl, learner = "mean"), class = "posl_error_unsupported")
  expect_error(coef(sl, learner = "nobody"), class = "posl_error_argument")

  events <- super_learner(case ~ induced + age, infert, list(glm = lrn_glm("binomial")))
  expected <- coef(glm(case ~ induced + age, binomial, infert))
  expect_equal(coef(events, learner = "glm"), expected, tolerance = 1e-3)

  flowers <- super_learner(Species ~ ., iris)
  expect_identical(coef(flowers, learner = "multinomial"), learner_model(flowers, "multinomial"))

  skip_if_not_installed("quantreg")
  tau <- c(0.25, 0.75)
  fit <- function(rq) super_learner(Volume ~ ., trees, list(rq = rq), loss = loss_pinball(tau))
  expect_warning(fit(lrn_quantreg()), "min_rows", class = "posl_warning_trouble")
  sl <- fit(lrn_quantreg(min_rows = 10))
  expected <- coef(quantreg::rq(Volume ~ ., tau, trees))
  expect_equal(unname(coef(sl, learner = "rq")), unname(expected), tolerance = 1e-6)
})

test_that("a super learner's parts add up, and a regression's are its terms", {
  upcoming <- mtcars[1:3, ]
  alone <- super_learner(mpg ~ wt + hp, mtcars, list(ls = lrn_glm()))
  expected <- predict(lm(mpg ~ wt + hp, mtcars), upcoming, type = "terms")
  parts <- predict(alone, upcoming, type = "terms")
  expect_equal(c(parts[, c("wt", "hp")]), c(expected), tolerance = 1e-6)
  expect_equal(parts[, "ls"], rep(attr(expected, "constant"), 3), tolerance = 1e-6)

  sleepy <- new_learner(function(x, y) mean(y), function(model, x) ifelse(x[, 1] > 2.7, NA, model))
  learners <- list(ls = lrn_glm(), ridge = lrn_glm(ridge = 30), sleepy = sleepy)
  for (rule in list(rule_convex(), rule_nnls(), rule_median(), rule_ewa(), rule_softmax(~wt))) {
    sl <- quietly(super_learner(mpg ~ wt + hp, mtcars, learners, rule = rule))
    quietly({
      forecast <- predict(sl, upcoming)
      each <- weights(sl, newdata = upcoming) * candidates(sl, newdata = upcoming)
      parts <- predict(sl, upcoming, type = "terms")
    })
    expect_equal(rowSums(each, na.rm = TRUE), forecast, info = rule$label)
    expect_equal(rowSums(parts), forecast, info = rule$label)
  }

  quantiles <- super_learner(mpg ~ wt + hp, mtcars, loss = loss_pinball(c(0.1, 0.9)))
  parts <- predict(quantiles, upcoming, type = "learners")
  expect_equal(apply(parts, c(1, 3), sum), predict(quantiles, upcoming))
  flowers <- super_learner(Species ~ ., iris)
  parts <- predict(flowers, iris[c(1, 71), ], type = "terms")
  expect_equal(apply(parts, c(1, 3), sum), predict(flowers, iris[c(1, 71), ]))
  expect_equal(weights(flowers, newdata = iris[1, ])[1, ], weights(flowers))
})

test_that("a super learner's means on the original scale are true, and its bounds exact", {
  set.seed(1)
  rows <- data.frame(x = runif(8000))
  rows$y <- exp(rows$x + rnorm(8000, sd = 0.8))
  sl <- super_learner(log(y) ~ x, rows, cv = cv_vfold(3), intervals = interval_split())
  new <- data.frame(x = 0.5)
  expect_equal(predict(sl, new, scale = "original"), exp(0.5 + 0.8^2 / 2), tolerance = 0.03)
  expect_equal(mean(fitted(sl, scale = "original")), mean(rows$y), tolerance = 0.03)
  bounds <- predict(sl, new, type = "interval")
  expect_equal(predict(sl, new, type = "interval", scale = "original"), exp(bounds))
})
