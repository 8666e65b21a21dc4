awkward <- list(
  plain = function(y, x) list(y, x),
  ties = function(y, x) list(round(y), round(x)),
  repeated = function(y, x) list(y, x[, sample(ceiling(ncol(x) / 2), ncol(x), TRUE)]),
  collinear = function(y, x) list(y, cbind(x, rowMeans(x), 2 * x[, 1] - x[, 2])),
  zeros = function(y, x) {
    list(pmax(round(y), 0) * (runif(y) < 0.4), cbind(0, pmax(x, 0) * (runif(x) < 0.5)))
  },
  same_rows = function(y, x) list(rep_len(y[1:3], length(y)), x[rep_len(1:3, length(y)), ]),
  constants = function(y, x) list(round(2 * y), col(x) - 2),
  binary = function(y, x) list(1 * (y > 0), 1 * (x > 0)),
  perfect = function(y, x) list(rowMeans(x[, 1:2]), x),
  far = function(y, x) list(y + 1e6, x + 1e6)
)

awkward_case <- function(kind, n, seed) {
  set.seed(seed)
  k <- sample(c(2, 3, 5, 12), 1)
  y <- rnorm(n)
  case <- awkward[[kind]](
    y, y + rnorm(n, sd = 0.5) + matrix(rnorm(n * k, rep(runif(k, -1, 1), each = n)), n)
  )
  list(y = case[[1]], x = case[[2]], tau = sample(c(0.025, 0.25, 0.5, 0.9), 1))
}

test_that("pinball weights are optimal at every step, however degenerate the data", {
  skip_if_not_installed("lpSolve")
  for (kind in names(awkward)) {
    for (seed in 1:6) {
      case <- awkward_case(kind, 30, seed)
      ours <- mixture(case$y, case$x, rule_convex(), loss_pinball(case$tau))$weights
      expect_exact(ours, case$x - case$y, case$tau, info = paste(kind, seed))
    }
  }
})

test_that("on long streams, looking at few rows changes nothing", {
  skip_if_not_installed("lpSolve")
  for (kind in names(awkward)) {
    case <- awkward_case(kind, 2500, seed = 7)
    empty <- mixture(model = rule_convex(), loss.type = loss_pinball(case$tau))
    whole <- predict(empty, case$x, case$y)$weights
    expect_exact(whole[1:600, ], (case$x - case$y)[1:600, ], case$tau, rows = 600, info = kind)
    # Calls this short always look at all rows.
    expect_identical(
      mix_in_chunks(empty, case$y, case$x, seq(5, 2500, 5))$weights, whole,
      info = kind
    )
  }
})

test_that("they stay optimal with decay, blocks, sleepers, and the other kinked losses", {
  skip_if_not_installed("lpSolve")
  advice <- make_advice(48, 5)
  errors <- advice$x - advice$y
  run <- function(type = loss_pinball(0.7), x = advice$x, y = advice$y, ...) {
    weights(mixture(y, x, rule_convex(), type, ...))
  }
  expect_exact(run("absolute"), errors, 0.5)
  counts <- rpois(48, 2) + (1:48 == 1)
  expect_exact(run(weights = counts), errors, 0.7, counts = function(t) counts)
  expect_exact(run("percentage"), errors, 0.5, counts = function(t) 1 / advice$y)
  expect_exact(
    run(decay = decay_exponential(3)), errors, 0.7,
    counts = function(t) 0.5^((t - 1:48) / 3)
  )
  expect_exact(run(decay = decay_window(7)), errors, 0.7, counts = function(t) t - 1:48 <= 7)
  blocks <- run(x = seriesToBlock(advice$x, 6), y = seriesToBlock(advice$y, 6))
  expect_exact(blocks, errors, 0.7, rows = 7:48, counts = function(t) 0:47 %/% 6 < (t - 1) %/% 6)

  asleep <- advice$awake == 0
  x <- replace(advice$x, asleep, NA)
  filled <- ifelse(asleep, apply(x, 1, median, na.rm = TRUE), x)
  expect_true(all(run(x = x)[asleep] == 0))
  expect_exact(run(x = x), filled - advice$y, 0.7, awake = function(t) !asleep[t, ])
})

test_that("in posl() they are optimal for the weighted rows of all subjects", {
  skip_if_not_installed("lpSolve")
  panel <- make_panel()
  panel$w <- rexp(nrow(panel))
  fit <- fit_panel(
    panel,
    loss = loss_absolute(), pooling = pool_full(), weights = "w", guard = FALSE
  )
  expect_exact(
    weights(fit), candidates(fit) - panel$y, 0.5,
    rows = which(panel$time > 4),
    counts = function(t) panel$w * (panel$time < panel$time[t] & panel$time > min(panel$time))
  )
})

test_that("weights for smooth losses are stationary on the simplex", {
  set.seed(1)
  chance <- plogis(rnorm(400))
  x <- plogis(qlogis(chance) + matrix(rnorm(2000, sd = 1:5 / 3), 400, byrow = TRUE))
  x <- cbind(x, x[, 1], 0)
  quartic <- loss_custom(function(x, y) (x - y)^4, function(x, y) 4 * (x - y)^3)
  cases <- list(
    list(loss_log(), rbinom(400, 1, chance), x),
    list(loss_poisson(), rpois(400, 5 * chance), 5 * x),
    list(loss_huber(0.05), chance + rt(400, 2) / 10, x), list(quartic, chance, x),
    list(loss_log(c(2, 5)), 2 + 3 * chance, 2 + 3 * x)
  )
  for (case in cases) {
    weights <- mixture(case[[2]], case[[3]], rule_convex(), case[[1]])$weights
    # For a convex loss, the distance from the optimum is at most w'g - min(g).
    gaps <- vapply(c(20, 77, 200, 400), function(t) {
      past <- case[[3]][seq_len(t - 1), ]
      slopes <- loss_values(
        case[[1]], past %*% weights[t, ], case[[2]][seq_len(t - 1)],
        gradient = TRUE
      )
      gradient <- crossprod(past, slopes)
      (sum(weights[t, ] * gradient) - min(gradient)) / sum(abs(slopes * rowMeans(past)))
    }, 0)
    expect_lt(max(gaps[1:3]), 1e-6, label = case[[1]]$label)
    expect_lt(gaps[4], 1e-3, label = case[[1]]$label)
  }
})

test_that("losses have their values, and their gradients are their derivatives", {
  x <- c(0.2, 0.7, 0.95)
  y <- c(0, 0.4, 1)
  expect_equal(loss(x, y, loss.type = loss_log()), -y * log(x) - (1 - y) * log(1 - x))
  expect_equal(loss(x, 0:2, loss.type = loss_poisson()), poisson()$dev.resids(0:2, x, 1) / 2)
  expect_equal(loss(c(0.5, -3), 0, loss.type = loss_huber(2)), c(0.125, 4))
  expect_equal(loss(c(1, 5), 2, loss.type = loss_pinball(0.9)), c(0.9, 0.3))
  expect_true(all(is.finite(loss(c(-1, 0, 1, 2), 0.5, loss.type = loss_log()))))
  for (type in registered("^loss_(?!custom)")) {
    at <- c(x, -0.1, 1.8)
    difference <- (
      loss(at + 1e-6, 0.6, loss.type = type) - loss(at - 1e-6, 0.6, loss.type = type)
    ) / 2e-6
    expect_equal(
      loss(at, rep(0.6, 5), at, type, TRUE) / at / difference, rep(1, 5),
      tolerance = 1e-6,
      info = type$label
    )
  }
})
