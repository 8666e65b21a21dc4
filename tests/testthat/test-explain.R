explained_rows <- function(n = 300) {
  set.seed(1)
  rows <- data.frame(
    x = rnorm(n, 1000, 50), z = rnorm(n), noise = rnorm(n), arm = sample(c("c", "a", "b"), n, TRUE)
  )
  shock <- 0.02 * rows$x + rows$z + 2 * (rows$arm == "b") + rnorm(n, sd = 0.5)
  rows$y <- c(stats::filter(shock, 0.5, "recursive", init = 40))
  cbind(rows, y_lag1 = c(NA, rows$y[-n]))
}

test_that("a regression's coefficients are those of lm() and glm()", {
  rows <- explained_rows()
  fit <- posl(
    y ~ lags(y, 1) + x + arm + z, rows[-6],
    historical = list(ls = lrn_glm(refit = 1), part = lrn_glm(formula = ~z, refit = 1)),
    individual = list(own = lrn_rls(1), smooth = lrn_ewma())
  )
  expected <- coef(lm(y ~ y_lag1 + x + arm + z, rows))
  expect_equal(coef(fit, learner = "ls"), expected, tolerance = 1e-6)
  expect_equal(coef(fit, learner = "own"), expected, tolerance = 1e-6)
  expect_equal(coef(fit, learner = "part"), coef(lm(y ~ z, rows)), tolerance = 1e-6)
  expect_error(coef(fit, learner = "smooth"), class = "posl_error_unsupported")
  expect_error(coef(fit, learner = "nobody"), class = "posl_error_argument")

  rows$event <- runif(300) < plogis(rows$z)
  rows$count <- rpois(300, exp(rows$z / 2))
  for (family in c("binomial", "poisson")) {
    formula <- if (family == "binomial") event ~ z + noise else count ~ z + noise
    fit <- posl(formula, rows, historical = list(glm = lrn_glm(family, refit = 1)))
    expect_equal(coef(fit, learner = "glm"), coef(glm(formula, family, rows)), tolerance = 1e-3)
  }
})

test_that("coefficients come by subject and by horizon, and for learners that joined", {
  panel <- make_panel(times = 60, ragged = FALSE)
  fit <- fit_panel(panel, formula = y ~ x, individual = list(own = lrn_rls(1)))
  own <- coef(lm(y ~ x, panel[panel$id == "s3", ]))
  expect_equal(coef(fit, learner = "own", subject = "s3"), own, tolerance = 1e-6)
  expect_equal(coef(fit, learner = "own")["s3", ], own, tolerance = 1e-6)
  expect_identical(coef(fit, subject = "s3"), coef(fit)["s3", , drop = FALSE])
  expect_error(coef(fit, learner = "own", subject = "s9"), class = "posl_error_argument")
  expect_error(coef(fit, learner = "pooled_bent"), class = "posl_error_unsupported")

  series <- make_series(100)
  fit <- posl(y ~ lags(y, 1), series, horizon = 1:2, historical = list(ls = lrn_glm(refit = 1)))
  two <- coef(lm(series$y[-(1:2)] ~ series$y[1:98]))
  expect_equal(unname(coef(fit, learner = "ls")[, "h2"]), unname(two), tolerance = 1e-6)
  fit <- posl(y ~ x, series[1:50, ])
  fit <- update(fit, series[51:100, ], historical = list(ls = lrn_glm(refit = 1)))
  expect_equal(coef(fit, learner = "ls"), coef(lm(y ~ x, series[51:100, ])), tolerance = 1e-6)
})

test_that("the parts of a forecast add up, and a regression's are its terms", {
  rows <- explained_rows()[-6]
  upcoming <- rows[300, ]
  fit <- posl(y ~ lags(y, 1) + x + z + arm, rows[-300, ])
  each <- candidates(fit, newdata = upcoming)
  expect_equal(rowSums(weights(fit, newdata = upcoming) * each), predict(fit, upcoming))
  expect_identical(each[1, ], candidates(update(fit, upcoming))[300, ])
  for (type in c("learners", "terms")) {
    expect_equal(rowSums(predict(fit, upcoming, type = type)), predict(fit, upcoming))
  }
  learners <- list(ls = lrn_glm(refit = 1))
  alone <- posl(y ~ x + z, rows[-300, ], historical = learners, individual = list())
  expected <- predict(lm(y ~ x + z, rows[-300, ]), upcoming, type = "terms")
  parts <- predict(alone, upcoming, type = "terms")
  expect_equal(parts[1, c("x", "z")], expected[1, ], tolerance = 0.02)
  expect_equal(parts[[1, "ls"]], attr(expected, "constant"), tolerance = 1e-3)

  several <- fit_panel(make_panel(), horizon = 1:2, loss = loss_pinball(c(0.1, 0.9)))
  upcoming <- data.frame(id = c("s2", "new"), time = 25, x = 1, arm = "c")
  parts <- predict(several, upcoming, type = "terms")
  expect_equal(apply(parts, c(1, 3), sum), predict(several, upcoming))
  expect_identical(dimnames(predict(several, upcoming[0, ], type = "terms")), dimnames(parts))
})

test_that("a term's importance is the rise in risk without it", {
  rows <- explained_rows(600)[-6]
  rows$y <- 2 * rows$z + rnorm(600)
  # Without z, the variance that it causes is left unexplained.
  again <- term_importance(posl(y ~ z + noise, rows), rows)
  expect_identical(again$term, c("z", "noise"))
  expect_equal(again$importance, c(var(2 * rows$z), 0), tolerance = 0.1)
  fit <- posl(y ~ z + noise, rows[1:400, ])
  set.seed(1)
  state <- .Random.seed
  later <- term_importance(fit, rows[401:600, ])
  expect_identical(.Random.seed, state)
  expect_gt(later$importance[1], 4)
  expect_lt(abs(later$importance[2]), 3 * later$se[2] + 0.01)
  # A fixed model adds the variance of a wrong z too.
  fixed <- term_importance(super_learner(y ~ z + noise, rows[1:300, ]), rows[301:600, ])
  expect_equal(fixed$importance, c(8, 0), tolerance = 0.2)

  panel <- make_panel()
  with_history <- fit_panel(panel, history = make_history(), horizon = 1:2)
  expect_error(term_importance(with_history, panel), "history", class = "posl_error_argument")
  table <- term_importance(with_history, panel, history = make_history(), repeats = 1)
  expect_gt(table$importance[table$term == "x" & table$horizon == 1], 0)
  expect_named(table, c("term", "horizon", "importance", "se"))
  expect_error(term_importance(fit), class = "posl_error_argument")
})

test_that("learner_model() gives the model as its package made it", {
  line <- new_learner(
    function(x, y) lm(y ~ x, data.frame(y, x)), function(model, x) predict(model, data.frame(x)),
    refit = 1
  )
  panel <- make_panel(ragged = FALSE)
  fit <- quietly(
    fit_panel(panel, formula = y ~ x, historical = list(all = line), individual = list(own = line))
  )
  expect_equal(coef(learner_model(fit, "all")), coef(lm(y ~ x, panel[panel$time < 24, ])))
  expect_equal(coef(fit, learner = "all"), coef(lm(y ~ x, panel)), tolerance = 1e-6)
  expect_equal(
    coef(learner_model(fit, "own", subject = "s2")),
    coef(lm(y ~ x, panel[panel$id == "s2" & panel$time < 24, ]))
  )
  expect_error(learner_model(fit, "own"), class = "posl_error_argument")
  expect_error(learner_model(fit_panel(panel), "pooled"), class = "posl_error_unsupported")
  skip_if_not_installed("ranger")
  sl <- super_learner(y ~ x, panel, list(forest = lrn_ranger()), cv = cv_vfold(3))
  expect_s3_class(learner_model(sl, "forest"), "ranger")
})

test_that("a column that is 0 but for rounding has its coefficient", {
  rows <- explained_rows()
  rows$z[300] <- sin(pi)
  fit <- posl(y ~ x + z, rows, historical = list(ls = lrn_glm(refit = 1)))
  expect_equal(coef(fit, learner = "ls"), coef(lm(y ~ x + z, rows)), tolerance = 1e-6)
})
