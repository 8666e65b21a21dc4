make_rows <- function(n = 90, seed = 1) {
  set.seed(seed)
  rows <- data.frame(x = runif(n, -2, 2), z = rnorm(n), g = sample(c("a", "b", "c"), n, TRUE))
  rows$y <- rows$x + 0.5 * rows$x^2 + (rows$g == "b") + rnorm(n, sd = 0.5)
  rows$w <- rexp(n)
  rows
}

formulas <- list(flat = y ~ 1, line = y ~ x + g, curve = y ~ I(x^2) + z)
three <- lapply(formulas, function(formula) lrn_glm(formula = formula[-2]))

# The super learner by lm() and quadprog: its weights, and a function that forecasts.
slow_super_learner <- function(rows, fold) {
  each <- function(train, test) {
    vapply(formulas, function(formula) {
      environment(formula) <- environment()
      predict(lm(formula, train, weights = train$w), test)
    }, test$x)
  }
  crossed <- matrix(0, nrow(rows), 3)
  for (v in unique(fold)) crossed[fold == v, ] <- each(rows[fold != v, ], rows[fold == v, ])
  weights <- simplex_weights(crossprod(sqrt(rows$w) * (crossed - rows$y)))
  list(
    crossed = crossed, weights = weights, predict = function(test) c(each(rows, test) %*% weights)
  )
}

test_that("it equals the slow procedure, outer cross-validation included", {
  skip_if_not_installed("quadprog")
  rows <- make_rows()
  fit <- super_learner(y ~ ., rows, three, weights = "w")
  fold <- fit$state$fold
  slow <- slow_super_learner(rows, fold)
  expect_equal(candidates(fit), slow$crossed, ignore_attr = TRUE)
  expect_equal(weights(fit), slow$weights, ignore_attr = TRUE)
  expect_equal(predict(fit, make_rows(10, 2)), slow$predict(make_rows(10, 2)))
  for (v in 1:5) {
    outer <- slow_super_learner(rows[fold != v, ], fold[fold != v])
    expect_equal(fitted(fit)[fold == v], outer$predict(rows[fold == v, ]))
  }
  expect_equal(risk(fit)$risk[1], weighted.mean(residuals(fit)^2, rows$w))
  inner <- super_learner(y ~ ., rows, three, weights = "w", outer = FALSE)
  expect_equal(fitted(inner), c(slow$crossed %*% slow$weights))
})

test_that("split and CV+ intervals equal their definitions", {
  skip_if_not_installed("quadprog")
  rows <- make_rows()
  new <- make_rows(3, 2)
  fit <- function(intervals) super_learner(y ~ ., rows, three, weights = "w", intervals = intervals)
  split <- fit(interval_split(0.8))
  fold <- split$state$fold
  without <- vapply(
    1:5, function(v) slow_super_learner(rows[fold != v, ], fold[fold != v])$predict(new), new$x
  )
  errors <- abs(residuals(split))
  margin <- sort(errors[fold == 1])[ceiling(0.8 * 19)]
  expect_equal(
    predict(split, new, type = "interval"),
    data.frame(lower_80 = without[, 1] - margin, upper_80 = without[, 1] + margin)
  )
  plus <- predict(fit(interval_cv_plus(0.8)), new, type = "interval")
  expect_equal(
    plus$lower_80, apply(without, 1, function(at) sort(at[fold] - errors)[floor(0.2 * 91)])
  )
  expect_equal(
    plus$upper_80, apply(without, 1, function(at) sort(at[fold] + errors)[ceiling(0.8 * 91)])
  )
  expect_identical(predict(fit(interval_split(0.99)), new, type = "interval")$upper_99, rep(Inf, 3))
})

test_that("conformal quantile intervals cover new rows", {
  new <- make_rows(4000, 2)
  for (intervals in list(interval_split(), interval_cv_plus())) {
    fit <- super_learner(
      y ~ x + g, make_rows(3000),
      loss = loss_pinball(c(0.05, 0.95)), intervals = intervals
    )
    bounds <- predict(fit, new, type = "interval")
    expect_lt(abs(score_coverage(new$y, bounds$lower_90, bounds$upper_90) - 0.9), 0.03)
    expect_equal(score_fit(fit)$coverage, 0.9, tolerance = 0.01)
  }
})

test_that("every rule works with every loss it is defined for", {
  rows <- transform(make_rows(), y = plogis(y))
  losses <- c(
    registered("^loss_(?!custom)"),
    list(
      loss_pinball(c(0.2, 0.8)),
      loss_custom(function(x, y) abs(x - y)^3, function(x, y) 3 * (x - y) * abs(x - y))
    )
  )
  for (loss in losses) {
    for (rule in all_rules()) {
      run <- function() {
        super_learner(y ~ x, rows, three, rule = rule, loss = loss, outer = FALSE, cv = cv_vfold(2))
      }
      if (loss$name != "square" && grepl("nnls|ridge", rule$label)) {
        expect_error(run(), "does not work with", class = "posl_error_unsupported")
      } else {
        expect_true(all(is.finite(risk(run())$risk)), info = paste(rule$label, loss$label))
      }
    }
    table <- risk(super_learner(y ~ x, rows, three, loss = loss, outer = FALSE))
    expect_lte(table$risk[1], min(table$risk[2:4]) + 1e-12)
  }
  discrete <- super_learner(y ~ x, rows, three, rule = rule_select())
  expect_identical(unname(weights(discrete)), 1 * (1:3 == which.min(risk(discrete)$risk[-1])))
})

test_that("folds are even, stratified, and keep clusters whole", {
  rows <- transform(make_rows(200), site = sample(20, 200, TRUE), rare = rep(0:1, c(190, 10)))
  folds <- function(...) {
    super_learner(y ~ x, rows, lrn_mean(), cv = cv_vfold(5, ...), outer = FALSE)$state$fold
  }
  expect_identical(tabulate(folds()), rep(40L, 5))
  expect_identical(tabulate(folds(strata = "rare")[rows$rare == 1]), rep(2L, 5))
  expect_identical(tabulate(folds(strata = "y")[rank(rows$y) > 180]), rep(4L, 5))
  clustered <- folds(cluster = "site")
  expect_true(all(rowSums(table(rows$site, clustered) > 0) == 1))
  expect_lt(diff(range(tabulate(clustered))), 12)
  expect_error(folds(cluster = "rare"), "2 clusters", class = "posl_error_argument")
})

test_that("the promises hold for independent rows", {
  rows <- transform(make_rows(), y = plogis(y), x = replace(x, 3, NA))
  learners <- Filter(
    function(learner) !needs_time(learner), all_learners()
  )
  run <- function(rows, ...) {
    super_learner(
      y ~ x + g + z, rows, learners,
      loss = loss_pinball(c(0.2, 0.8)),
      intervals = interval_cv_plus(), ...
    )
  }
  fit <- run(rows)
  expect_identical(
    fitted(run(replace(rows, "y", list(replace(rows$y, 7, 0.01)))))[7, ], fitted(fit)[7, ]
  )
  expect_identical(fitted(run(rows[90:1, 5:1]))[90:1, ], fitted(fit))
  expect_false(identical(fitted(run(rows, control = posl_control(seed = 2))), fitted(fit)))
  elsewhere <- in_new_process(
    quote(predict(input$fit, input$rows, type = "interval")), list(fit = fit, rows = rows)
  )
  expect_identical(elsewhere, predict(fit, rows, type = "interval"))
  expect_warning(
    forecast <- predict(fit, transform(rows[1:2, ], g = c("new", "a"))), "level not seen"
  )
  expect_true(all(is.finite(forecast)))

  broken <- new_learner(function(x, y) stop("no"), identity)
  expect_warning(with_broken <- super_learner(y ~ x, rows, c(three, list(broken))), "slept")
  expect_equal(fitted(with_broken), fitted(super_learner(y ~ x, rows, three)))
})

test_that("what makes no sense for independent rows is refused", {
  rows <- make_rows()
  expect_refusal(super_learner(y ~ lags(y, 1), rows), "formula")
  expect_refusal(super_learner(y ~ x, rows, lrn_last()), "unsupported")
  expect_refusal(super_learner(y ~ x, rows, intervals = interval_aci()), "unsupported")
  expect_refusal(super_learner(y ~ x, rows, cv = cv_vfold(2)), "unsupported")
  expect_refusal(posl(y ~ x, rows, cv = cv_vfold()), "unsupported")
  expect_refusal(predict(super_learner(y ~ x, rows), rows[-1]), "missing_column")
})

test_that("super learners print and plot", {
  fit <- super_learner(
    y ~ ., make_rows(), three,
    loss = loss_pinball(c(0.1, 0.9)), intervals = interval_cv_plus()
  )
  expect_snapshot(summary(fit))
  expect_output(print(fit), "Super learner")
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(fit, tau = 0.9))
})

test_that("a formula needs no covariate", {
  fit <- super_learner(mpg ~ 1, mtcars)
  expect_equal(predict(fit, mtcars[1:2, ]), rep(mean(mtcars$mpg), 2))
})

test_that("probabilities and counts stay in their range, and so do their intervals", {
  far <- data.frame(wt = c(-10, 20))
  linear <- list(lrn_glm())
  expect_equal(predict(super_learner(am ~ wt, mtcars, linear, loss = loss_log()), far), c(1, 0))
  stream <- posl(am ~ wt, mtcars, historical = linear, individual = list(), loss = loss_log())
  expect_equal(predict(stream, far[1, , drop = FALSE]), 1)
  counts <- super_learner(carb ~ wt, mtcars, loss = loss_poisson(), intervals = interval_cv_plus())
  expect_equal(predict(counts, far, type = "interval")$lower_90[1], 0)
  expect_true("poisson" %in% names(weights(counts)))
  set.seed(1)
  rows <- data.frame(x = rnorm(1000))
  rows$y <- rbinom(1000, 1, plogis(3 * rows$x))
  fit <- super_learner(y ~ x, rows, loss = loss_log())
  expect_gt(weights(fit)[["logistic"]], 0.5)
  for (each in list(candidates(fit), candidates(stream))) expect_equal(range(each), c(0, 1))
})

test_that("candidates() of new rows are the learners fitted to all rows", {
  fit <- super_learner(mpg ~ wt, mtcars[1:25, ], list(mean = lrn_mean(), glm = lrn_glm()))
  new <- candidates(fit, newdata = mtcars[26:32, ])
  expect_equal(new[, "glm"], unname(predict(lm(mpg ~ wt, mtcars[1:25, ]), mtcars[26:32, ])))
  expect_equal(c(new %*% weights(fit)), predict(fit, mtcars[26:32, ]))
})
