# A learner that forecasts a column of the data, so that a test can choose the candidates.
lrn_column <- function(column) {
  new_learner(
    function(x, y) NULL, function(model, x) x[, 1],
    formula = reformulate(column), refit = Inf
  )
}

combine <- function(y, forecasts, ..., pooling = pool_none()) {
  data <- data.frame(y = y, forecasts, id = "a", time = seq_along(y))
  learners <- lapply(setdiff(names(data), c("y", "id", "time")), lrn_column)
  posl(
    y ~ 1, data, "id", "time",
    history = transform(data, id = "old"), historical = learners, individual = list(),
    pooling = pooling, guard = FALSE, ...
  )
}

random_problem <- function(n, k, seed) {
  set.seed(seed)
  y <- 75 + rnorm(n)
  list(
    y = y,
    x = y + rnorm(n) + matrix(rnorm(n * k, runif(k, -0.5, 0.5), runif(k, 0.2, 2)), n, byrow = TRUE)
  )
}

test_that("convex weights agree with quadprog at every step", {
  skip_if_not_installed("quadprog")
  for (k in c(1, 2, 5, 12)) {
    problem <- random_problem(60, k, seed = k)
    ours <- weights(combine(problem$y, problem$x))
    theirs <- lapply((k + 2):60, function(row) {
      simplex_weights(crossprod((problem$x - problem$y)[seq_len(row - 1), , drop = FALSE]))
    })
    expect_lt(max(abs(ours[(k + 2):60, ] - do.call(rbind, theirs))), 1e-8)
  }
})

test_that("repeated candidates share the weight that one would get", {
  skip_if_not_installed("quadprog")
  problem <- random_problem(50, 4, seed = 1)
  copies <- c(1, 2, 2, 3, 1, 4, 2)
  ours <- weights(combine(problem$y, problem$x[, copies]))
  for (row in 6:50) {
    theirs <- simplex_weights(crossprod((problem$x - problem$y)[seq_len(row - 1), ]))
    expect_lt(max(abs(rowsum(ours[row, ], copies) - theirs)), 1e-8)
    expect_equal(unname(ours[row, ]), (theirs / tabulate(copies))[copies], tolerance = 1e-5)
  }
})

test_that("convex weights are optimal when the problem is degenerate", {
  for (seed in 1:10) {
    problem <- random_problem(14, 4, seed)
    x <- cbind(problem$x, rowMeans(problem$x[, 1:2]), problem$x[, 3], 75, round(problem$x[, 4]))
    ours <- weights(combine(problem$y, x))
    expect_true(all(ours >= 0))
    expect_equal(rowSums(ours), rep(1, 14))
    # On the simplex, the distance from the optimum is at most w'g - min(g).
    gaps <- vapply(2:14, function(row) {
      gram <- crossprod((x - problem$y)[seq_len(row - 1), , drop = FALSE])
      gradient <- gram %*% ours[row, ]
      (sum(ours[row, ] * gradient) - min(gradient)) / mean(diag(gram))
    }, 0)
    expect_lt(max(gaps), 1e-8)
  }
})

test_that("a perfect candidate takes all the weight, and an awful one harms nobody", {
  problem <- random_problem(30, 3, seed = 1)
  for (rule in list(rule_convex(), rule_nnls(), rule_select())) {
    fit <- combine(problem$y, cbind(problem$x, problem$y), rule = rule)
    expect_equal(fitted(fit)[-1], problem$y[-1])
  }
  awful <- weights(combine(problem$y, cbind(problem$x, 1e12 * (2 + sin(1:30)))))
  errors <- problem$x[1:29, ] - problem$y[1:29]
  plain <- weights(combine(problem$y, problem$x))
  expect_lt(awful[30, 4], 1e-11)
  expect_lte(
    sum((errors %*% awful[30, 1:3] + 1e12 * (2 + sin(1:29)) * awful[30, 4])^2),
    sum((errors %*% plain[30, ])^2) * (1 + 1e-8)
  )
})

test_that("convex weights ignore the level and the scale of the series", {
  problem <- random_problem(40, 4, seed = 2)
  plain <- weights(combine(problem$y, problem$x))[10:40, ]
  for (change in list(function(x) x * 1e-12, function(x) x * 1e12, function(x) x + 1e7)) {
    expect_equal(
      weights(combine(change(problem$y), change(problem$x)))[10:40, ], plain,
      tolerance = 1e-6
    )
  }
})

test_that("non-negative weights agree with quadprog", {
  skip_if_not_installed("quadprog")
  problem <- random_problem(50, 5, seed = 3)
  y <- problem$y - 73
  x <- (problem$x - 73) %*% diag(c(0.5, 0.7, -1, 2, 1))
  ours <- weights(combine(y, x, rule = rule_nnls()))
  for (row in 8:50) {
    past <- seq_len(row - 1)
    theirs <- quadprog::solve.QP(crossprod(x[past, ]), crossprod(x[past, ], y[past]), diag(5))
    expect_lt(max(abs(ours[row, ] - theirs$solution)), 1e-8)
  }
  expect_warning(
    opposed <- combine(y + 10, -x[, 1:2] - 10, rule = rule_nnls()),
    class = "posl_warning_trouble"
  )
  expect_equal(unname(weights(opposed)[50, ]), c(0, 0))
})

test_that("the discrete rule follows the least weighted loss", {
  problem <- random_problem(40, 5, seed = 4)
  weight <- rexp(40)
  fit <- combine(problem$y, problem$x, rule = rule_select(), weights = weight)
  leader <- apply(apply(weight * (problem$x - problem$y)^2, 2, cumsum), 1, which.min)
  expect_identical(unname(weights(fit)), diag(5)[c(1, leader[-40]), ])
})

test_that("the discrete rule stays discrete under every pooling", {
  for (pooling in all_poolings()) {
    chosen <- weights(fit_panel(make_panel(), rule = rule_select(), pooling = pooling))
    expect_true(all(chosen %in% 0:1) && all(rowSums(chosen) == 1), info = pooling$label)
  }
})

test_that("the forecast is the candidates' forecasts times the weights", {
  for (rule in registered("^rule_")) {
    fit <- fit_panel(make_panel(), rule = rule)
    expect_equal(fitted(fit), rowSums(candidates(fit) * weights(fit)), info = rule$label)
  }
})

test_that("a sleeper is charged the loss of the others' median, among ties and among many", {
  for (experts in c(2, 5, 6, 40)) {
    set.seed(experts)
    y <- rnorm(200)
    x <- matrix(round(y + rnorm(200 * experts)), 200)
    awake <- cbind(1, matrix(rbinom(200 * (experts - 1), 1, 0.7), 200))
    medians <- vapply(1:200, function(t) median(x[t, awake[t, ] == 1]), 0)
    filled <- ifelse(awake == 1, x, medians)
    asleep <- mixture(y, x, rule_convex(), awake = awake)
    expect_equal(coef(asleep), coef(mixture(y, filled, rule_convex())), tolerance = 1e-6)
  }
})
