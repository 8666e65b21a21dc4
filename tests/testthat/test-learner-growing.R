grow <- function(y, ..., role = "individual", loss = loss_square()) {
  library <- list(historical = list(), individual = list())
  library[[role]] <- list(grown = lrn_growing(...))
  do.call(posl, c(list(y ~ 1, data.frame(y = y), loss = loss), library))
}

# The weight of each expert in row `t`: exponential weights over all sequences, with the prior of
# equation 9 of the paper.
sequence_weights <- function(losses, t, epoch, kinds, eta, alpha, entry = NULL) {
  living <- kinds * (1 + (seq_len(t) - 1) %/% epoch)
  sequences <- as.matrix(expand.grid(lapply(living, seq_len)))
  mass <- apply(sequences, 1, function(i) {
    later <- seq_len(t)[-1]
    moves <- alpha / living[later] + (1 - alpha) * (i[later] == i[later - 1])
    if (!is.null(entry)) moves[i[later] > living[later - 1]] <- entry
    prod(moves) * exp(-eta * sum(losses[cbind(seq_len(t - 1), i[-t])], na.rm = TRUE))
  })
  as.vector(proportions(tapply(mass, sequences[, t], sum)))
}

test_that("Theorem 1: the weights are exponential weights over all sequences of experts", {
  cases <- list(
    list(learner = lrn_mean(), epoch = 2), list(learner = lrn_ewma(0.4), epoch = 3, entry = 0.3),
    list(learner = list(lrn_mean(), lrn_last()), epoch = 3), list(learner = mean_in_r(), epoch = 2),
    list(learner = lrn_mean(), epoch = 2, role = "historical")
  )
  for (i in seq_along(cases)) {
    set.seed(i)
    y <- runif(8)
    case <- c(cases[[i]], eta = 2 * i, alpha = i / 10)
    fit <- do.call(grow, c(list(y), case))
    experts <- candidates(fit, learner = "grown")
    weights <- weights(fit, learner = "grown")
    kinds <- if (is.object(case$learner)) 1 else 2
    for (t in 2:(9 - kinds)) {
      slow <- sequence_weights(
        (experts - y)^2, t, case$epoch, kinds, case$eta, case$alpha, case$entry
      )
      expect_equal(unname(weights[t, seq_along(slow)]), slow, tolerance = 1e-12)
    }
    expect_equal(fitted(fit)[-1], rowSums(weights * experts, na.rm = TRUE)[-1])
  }
})

test_that("each expert is trained from the start of the epoch before it joins", {
  y <- make_series(40)$y
  slow <- outer(1:40, 1:8, Vectorize(function(t, k) {
    if (t > max(1, 5 * (k - 1))) mean(y[(5 * max(0, k - 2) + 1):(t - 1)]) else NA
  }))
  for (learner in list(lrn_mean(), mean_in_r())) {
    for (role in c("historical", "individual")) {
      expect_equal(unname(candidates(grow(y, learner, 5, role = role), learner = "grown")), slow)
    }
  }
})

test_that("Theorem 2 and Corollary 1 hold against adversaries", {
  n <- 150
  for (seed in 1:6) {
    set.seed(seed)
    m <- c(1, 4, 12)[seed %% 3 + 1]
    learners <- list(lrn_mean(), lrn_last())[seq_len(1 + seed %% 2)]
    start <- function(y) {
      grow(y, learners, 10, n = n, switches = m, largest_loss = 1, loss = loss_absolute())
    }
    # It goes as far from the forecast as it can, and at times lets one expert be right.
    y <- 0.5
    fit <- start(y)
    calm <- rep(runif(n / 15) < 0.4, each = 15)
    for (t in 2:n) {
      y[t] <- if (calm[t]) y[t - 1] else 1 * (predict(fit, data.frame(y = NA)) < 0.5)
      fit <- update(fit, data.frame(y = y[t]))
    }
    kinds <- length(learners)
    q <- kinds * (1 + n %/% 10)
    alpha <- m / (n - 1)
    entropy <- -alpha * log(alpha) - (1 - alpha) * log(1 - alpha)
    cost <- (n - 1) * entropy - log(1 - alpha) + m * log(q) + log(kinds)
    eta <- sqrt(8 * cost / n)
    expect_equal(fit$spec$library$individual[[1]]$parameters[["eta"]], eta)
    switches <- 0:20
    bound <- (switches * log(q / alpha) - (n - switches) * log(1 - alpha) + log(kinds)) / eta
    expect_true(all(tracking_regret(fit, switches) <= bound + eta * n / 8))
    expect_lte(tracking_regret(fit, m), sqrt(n * cost / 2))
    expect_gt(tracking_regret(fit, 20), 0)
  }
})

test_that("tracking_regret() equals a search over all sequences", {
  advice <- make_advice(7, 3)
  sequences <- as.matrix(expand.grid(rep(list(1:3), 7)))
  slow <- function(forecast, experts, y) {
    totals <- apply(sequences, 1, function(i) sum((experts[cbind(1:7, i)] - y)^2))
    switches <- rowSums(sequences[, -1] != sequences[, -7])
    sum((forecast - y)^2) - vapply(
      c(0:3, 99), function(m) min(totals[switches <= m], na.rm = TRUE), 0
    )
  }
  advice$x[3, 2] <- NA
  mix <- mixture(advice$y, advice$x)
  expect_equal(tracking_regret(mix, c(0:3, 99)), slow(fitted(mix), advice$x, advice$y))

  panel <- make_panel(subjects = 2, times = 7, ragged = FALSE)[14:1, ]
  fit <- fit_panel(
    panel,
    historical = lrn_glm(), individual = list(lrn_last(), lrn_mean()), history = make_history()
  )
  each <- vapply(split(14:1, panel$id[14:1]), function(at) {
    slow(fitted(fit)[at], candidates(fit)[at, ], panel$y[at])
  }, numeric(5))
  expect_equal(tracking_regret(fit, c(0:3, 99)), rowSums(each))
  expect_refusal(tracking_regret(fit, 1, learner = "individual_last"), "argument")
})

test_that("it beats the whole-series fit after breaks, and is near it without", {
  risk_ratio <- function(slopes, seed, ...) {
    set.seed(seed)
    slope <- rep(slopes, each = 300)
    y <- Reduce(function(y, t) 1 + slope[t] * y + rnorm(1), 1:1200, 0, accumulate = TRUE)[-1]
    library <- list(all = lrn_glm(), grown = lrn_growing(lrn_glm(), 30, ...))
    risks <- risk(online_sl(y ~ lags(y, 1:2), data.frame(y = 1e-3 * y), library))$risk
    risks[3] / risks[2]
  }
  for (seed in 1:3) {
    expect_lt(risk_ratio(c(0.8, -0.6, 0.3, -0.8), seed), 0.8)
    expect_lt(risk_ratio(c(0.8, -0.6, 0.3, -0.8), seed, cap = 2), 0.8)
    expect_lt(risk_ratio(rep(0.6, 4), seed), 1.03)
  }
})

test_that("a cap keeps the number of experts logarithmic, and the first alive", {
  y <- make_series(1024)$y
  living <- !is.na(candidates(grow(y, lrn_mean(), 1, cap = 2), learner = "grown"))
  expect_true(all(rowSums(living) <= 2 * (2 + log2(1:1024))) && all(living[-1, 1]))
  expect_equal(
    rowSums(weights(grow(y, lrn_mean(), 1, cap = 2), learner = "grown"))[-1], rep(1, 1023)
  )
  expect_equal(
    fitted(grow(y[1:80], mean_in_r(), 2, cap = 1)), fitted(grow(y[1:80], lrn_mean(), 2, cap = 1))
  )
  expect_refusal(candidates(grow(y, lrn_mean(), 1), learner = "grown"), "not_kept")
})

test_that("settings that contradict each other are refused", {
  expect_refusal(lrn_growing(n = 100), "argument")
  expect_refusal(lrn_growing(n = 100, switches = 3, eta = 1), "argument")
  expect_refusal(lrn_growing(list(lrn_mean(), mean_in_r())), "unsupported")
  expect_refusal(grow(1:9, list(lrn_mean(), lrn_quantile()), loss = loss_pinball()), "unsupported")
  expect_refusal(super_learner(y ~ x, make_series(), lrn_growing()), "unsupported")
})
