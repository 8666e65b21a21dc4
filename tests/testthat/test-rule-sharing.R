# Sharing between quantiles in posl() and mixture(), and between the series of a mixture.

test_that("quantiles that share fully have the mean of their own weights", {
  panel <- make_panel()
  start <- function(pooling) {
    fit_panel(
      panel,
      historical = list(lrn_glm()), individual = list(lrn_mean(), lrn_last()), guard = FALSE,
      loss = loss_pinball(c(0.2, 0.5, 0.8), sort = FALSE), rule = rule_mlpol(), pooling = pooling
    )
  }
  own <- weights(start(pool_adaptive()))
  shared <- start(pool_adaptive(quantiles = Inf))
  for (q in 1:3) {
    expect_equal(weights(shared)[, , q], apply(own, 1:2, mean))
    expect_equal(
      fitted(shared)[, q], rowSums(weights(shared)[, , q] * candidates(shared)[, , q], na.rm = TRUE)
    )
  }
  near <- dnorm(qnorm(c(0.2, 0.5, 0.8)), qnorm(0.2), 0.7)
  expect_equal(
    weights(start(pool_adaptive(quantiles = 0.7)))[, , 1], apply(own, 1:2, weighted.mean, near)
  )
  expect_error(start(pool_adaptive(horizons = TRUE)), class = "posl_error_unsupported")
  expect_warning(
    fit_panel(panel, pooling = pool_adaptive(quantiles = TRUE)), class = "posl_warning_unused"
  )
})

test_that("sharing between quantiles pays where they are alike, and costs little elsewhere", {
  withr::local_seed(1)
  tau <- 1:19 / 20
  y <- rnorm(150)
  ratio <- function(distort) {
    experts <- sapply(1:6, function(k) outer(0.5 * rnorm(150), distort(k), `+`))
    loss <- function(...) {
      mixture(y, array(experts, c(150, 19, 6)), rule_convex(), loss_pinball(tau), ...)$loss
    }
    loss(pooling = pool_adaptive(quantiles = TRUE)) / loss()
  }
  expect_lt(ratio(function(k) qnorm(tau)), 0.995)
  expect_lt(ratio(function(k) qnorm(tau) * (1 + 3 * ((k %% 2 == 0) == (tau > 0.5)))), 1.02)
})

# Short series of very different sizes, for all of which the first expert is best.
make_series_set <- function(series = 30, rows = 12) {
  withr::local_seed(2)
  id <- rep(seq_len(series), rows)
  size <- 10^runif(series, -3, 3)[id]
  y <- rnorm(length(id))
  x <- sapply(c(a = 0.5, b = 1, c = 1, d = 2, e = 2), function(sd) y + rnorm(length(y), sd = sd))
  list(id = id, y = size * y, x = size * x, size = size)
}

test_that("pooled series learn sooner, each in its own scale", {
  data <- make_series_set()
  start <- function(size = 1, ...) {
    mixture(data$y / size, data$x / size, rule_convex(), id = data$id, ...)
  }
  loss <- function(mix) mean((residuals(mix) / data$size)^2)
  pooled <- start(pooling = pool_adaptive())
  expect_lt(loss(pooled), 0.8 * loss(start()))
  expect_equal(
    weights(start(data$size, pooling = pool_adaptive())), weights(pooled), tolerance = 1e-6
  )
  expect_equal(pooled$loss, mean(residuals(pooled)^2))
  ahead <- predict(pooled, data$x[1:30, ], id = 1:30, type = "weights")
  expect_equal(unname(coef(pooled)), unname(ahead))
  expect_output(print(summary(pooled)), "pool_adaptive")
})

test_that("a pooled mixture looks at no later row, and chunks equal one pass", {
  data <- make_series_set(4)
  data$x[1:16, "e"] <- NA
  for (rule in Filter(Negate(runs_in_r), all_rules())) {
    quantiles <- !"square" %in% c(rule$needs, gather(rule$members, "needs"))
    start <- function(at, y = data$y, delay = 0) {
      quietly(mixture(
        y[at], data$x[at, ], rule, if (quantiles) loss_pinball(c(0.3, 0.7)) else "square",
        id = data$id[at], delay = delay, pooling = pool_adaptive(quantiles = quantiles)
      ))
    }
    for (delay in 0:1) {
      whole <- as.matrix(fitted(start(1:48, delay = delay)))
      changed <- as.matrix(fitted(start(1:48, replace(data$y, 21:48, 5), delay)))
      known <- seq_len(24 + 4 * delay)
      expect_identical(changed[known, ], whole[known, ], info = rule$label)
      mix <- update(start(1:18, delay = delay), data$x[19:48, ], data$y[19:48], id = data$id[19:48])
      expect_identical(as.matrix(fitted(mix)), whole, info = rule$label)
      by_series <- order(data$id)
      expect_identical(as.matrix(fitted(start(by_series, delay = delay)))[, 1], whole[by_series, 1])
    }
  }
})

test_that("a pooled mixture takes blocks and new experts, and refuses what it cannot do", {
  data <- make_series_set(1, 48)
  start <- function(..., x = data$x, y = data$y) {
    mixture(y, x, rule_boa(), ..., pooling = pool_full())
  }
  blocks <- start(x = seriesToBlock(data$x, 4), y = seriesToBlock(data$y, 4))
  expect_identical(nrow(unique(weights(blocks))), 12L)
  mix <- start(x = data$x[1:10, -1], y = data$y[1:10], loss.type = loss_pinball(c(0.4, 0.6)))
  mix <- update(mix, data$x[-(1:10), ], data$y[-(1:10)])
  expect_identical(colnames(coef(mix))[max.col(coef(mix))], c("a", "a"))
  expect_error(start(awake = 0 * data$x + 0.5), class = "posl_error_unsupported")
  expect_error(start(coefficients = 1:5), class = "posl_error_unsupported")
  expect_error(mixture(pooling = pool_by("arm")), class = "posl_error_unsupported")
})
