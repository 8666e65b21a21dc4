test_that("the steps are projected gradient and Newton steps, halved until the loss falls", {
  skip_if_not_installed("quadprog")
  advice <- make_advice(60, 4)
  on_simplex <- function(hessian, linear) {
    quadprog::solve.QP(hessian, linear, cbind(1, diag(4)), c(1, numeric(4)), meq = 1)$solution
  }
  for (order in 1:2) {
    weights <- rep(0.25, 4)
    squares <- halvings <- 0
    hessian <- matrix(0, 4, 4)
    for (t in 1:60) {
      x <- advice$x[t, ]
      loss <- function(weights) (sum(weights * x) - advice$y[t])^2
      gradient <- 2 * (sum(weights * x) - advice$y[t]) * (x - sum(weights * x))
      squares <- squares + sum(gradient^2)
      hessian <- hessian + 2 * tcrossprod(x - sum(weights * x))
      metric <- diag(sqrt(squares), 4)
      if (order == 2) metric <- hessian + diag(5 * sum(diag(hessian)) / (4 * t), 4)
      step <- on_simplex(metric, metric %*% weights - 8 * gradient) - weights
      while (loss(weights + step) > loss(weights) + 1e-12) {
        step <- step / 2
        halvings <- halvings + 1
      }
      weights <- weights + step
    }
    expect_gt(halvings, 0)
    expect_equal(unname(coef(mixture(advice$y, advice$x, rule_sgd(order, rate = 8)))), weights)
  }
})

test_that("the weights tend to the best convex ones, under smooth and kinked losses", {
  set.seed(1)
  truth <- rnorm(20000)
  experts <- plogis(truth + matrix(rnorm(80000, sd = rep(c(0.5, 0.7, 1, 3), each = 20000)), 20000))
  y <- plogis(truth + rnorm(20000, sd = 0.3))
  for (loss in list(loss_square(), loss_log(), loss_pinball(0.8), loss_huber(0.05))) {
    best <- c(oracle(y, experts, loss.type = loss)$coefficients)
    for (order in 1:2) {
      found <- unname(coef(mixture(y, experts, rule_sgd(order), loss)))
      expect_lt(max(abs(found - best)), c(0.08, 0.015)[order], label = loss$label)
    }
  }
})

test_that("on the logit scale, all three entry points combine logits", {
  rule <- rule_sgd(scale = "logit")
  loss <- loss_log(c(-1, 3))
  combined <- function(x, weights) -1 + 4 * plogis(rowSums(qlogis((x + 1) / 4) * weights))
  panel <- make_panel()
  fit <- fit_panel(
    panel,
    historical = lrn_mean(), individual = list(lrn_last(), lrn_ewma()), rule = rule, loss = loss,
    guard = FALSE
  )
  expect_equal(fitted(fit), combined(candidates(fit), weights(fit)))
  mix <- mixture(panel$y, candidates(fit), rule, loss)
  expect_equal(fitted(mix), combined(candidates(fit), weights(mix)))
  expect_equal(mix$loss, mean(loss(fitted(mix), panel$y, loss.type = loss)))
  sl <- super_learner(
    y ~ x, panel, list(lrn_mean(), lrn_sgd()),
    rule = rule, loss = loss, outer = FALSE
  )
  expect_equal(fitted(sl), combined(candidates(sl), rep(coef(sl), each = nrow(panel))))

  set.seed(1)
  x <- rnorm(20000)
  y <- rbinom(20000, 1, plogis(x))
  found <- coef(mixture(y, plogis(cbind(x / 2, 2 * x)), rule, loss_log()))
  expect_equal(found[[2]], (coef(glm(y ~ 0 + x, binomial))[[1]] - 0.5) / 1.5, tolerance = 0.02)
  expect_refusal(mixture(y, x, rule), "unsupported")
  expect_refusal(mixture(y, x, rule_best_of(rule, "BOA"), loss_log()), "unsupported")
})

# Subjects with a large `w` follow `a`, and the others `b`.
two_kinds <- function(n = 6000) {
  set.seed(1)
  rows <- data.frame(id = rep(seq_len(n / 4), each = 4), time = 1:n, a = rnorm(n), b = rnorm(n))
  rows$w <- rep(runif(n / 4, 0, 1000), each = 4)
  share <- plogis((rows$w - 500) / 100)
  cbind(rows, share, y = share * rows$a + (1 - share) * rows$b + rnorm(n, sd = 0.3))
}

column_learners <- function() {
  lapply(c(a = "a", b = "b"), function(name) {
    new_learner(function(x, y) NULL, function(model, x) x[, name], refit = 1e6)
  })
}

test_that("softmax weights find their dependence on a baseline covariate", {
  rows <- two_kinds()
  fit <- online_sl(
    y ~ a + b, rows, column_learners(),
    id = "id", time = "time", rule = rule_softmax(~w)
  )
  expect_lt(mean(abs(weights(fit)[, "a"] - rows$share)[-(1:3000)]), 0.03)
  sl <- super_learner(y ~ a + b, rows, column_learners(), rule = rule_softmax(~w))
  new <- data.frame(a = 1, b = 0, w = c(100, 500, 650))
  expect_equal(predict(sl, new), plogis((new$w - 500) / 100), tolerance = 0.1)
  expect_refusal(mixture(rows$y, rows[c("a", "b")], rule_softmax(~w)), "unsupported")
})

test_that("an ensemble's column is the fit that it describes, and the selector finds the best", {
  rows <- two_kinds(2000)
  run <- function(...) {
    posl(
      y ~ a + b, rows, "id", "time",
      historical = column_learners(), individual = lrn_mean(), ...
    )
  }
  fit <- run(rule = rule_select(), pooling = pool_full(), ensembles = list(
    by_w = posl_ensemble(rule_softmax(~w), pool_full(), learners = "historical"),
    posl_ensemble(pooling = pool_by(~ I(w > 500)), decay = decay_exponential(300))
  ))
  expect_identical(
    candidates(fit)[, "stacked"],
    fitted(run(pooling = pool_by(~ I(w > 500)), decay = decay_exponential(300)))
  )
  alone <- online_sl(
    y ~ a + b, rows, column_learners(),
    id = "id", time = "time", rule = rule_softmax(~w)
  )
  expect_identical(candidates(fit)[, "by_w"], fitted(alone))
  expect_identical(
    weights(fit)[2000, ] == 1, setNames(rank(risk(fit)$risk[-1]) == 1, risk(fit)$learner[-1])
  )
  expect_identical(sum(weights(fit)[2000, 4:5]), 1)
  expect_identical(tail(risk(fit)$role, 2), c("stacked", "stacked"))
  expect_refusal(run(ensembles = posl_ensemble(learners = "c")), "argument")
})
