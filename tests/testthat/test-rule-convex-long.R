# rule_convex() on long streams, where it folds, thins and fades its rows.

long_advice <- function(n, seed = 1) {
  set.seed(seed)
  chance <- plogis(rnorm(n))
  x <- plogis(qlogis(chance) + matrix(rnorm(5 * n, sd = 1:5 / 3), n, byrow = TRUE))
  list(x = x, y = chance + rnorm(n, sd = 0.03), event = rbinom(n, 1, chance))
}

few_rows <- function(rows) replace(rule_convex(FALSE), "parameters", list(c(rows = rows)))

state_size <- function(x) length(serialize(x, NULL))

test_that("rows that no weights can bring to zero are not kept", {
  advice <- long_advice(2000)
  size <- function(rows) {
    y <- advice$y[rows] + c(-2, 2)
    state_size(mixture(y, advice$x[rows, ], rule_convex(), loss_pinball(0.3), keep = "none"))
  }
  expect_identical(size(1:2000), size(1:20))
})

test_that("thinned weights lose next to nothing, in bounded room, and chunks equal one pass", {
  advice <- long_advice(8000)
  # The best expert is away for a while, and another gets better.
  advice$x[4001:4400, 1] <- NA
  advice$x[5001:8000, 5] <- advice$x[5001:8000, 2]
  cases <- list(
    list(loss_pinball(0.2), advice$y), list(loss_absolute(), round(advice$y, 1)),
    list(loss_log(), advice$event), list(loss_poisson(), advice$event),
    list(loss_huber(0.05), advice$y)
  )
  for (case in cases) {
    y <- case[[2]]
    start <- function(rule, ...) mixture(model = rule, loss.type = case[[1]], ...)
    exact <- predict(start(rule_convex()), advice$x, y)
    thinned <- predict(start(few_rows(512)), advice$x, y)
    label <- case[[1]]$label
    expect_equal(thinned$weights[1:512, ], exact$weights[1:512, ], info = label)
    expect_equal(thinned$loss, exact$loss, tolerance = 0.005, info = label)
    chunks <- mix_in_chunks(start(few_rows(512)), y, advice$x, c(seq(77, 7900, 777), 8000))
    expect_identical(chunks$weights, thinned$weights, info = label)
    early <- predict(start(few_rows(512), keep = "none"), advice$x[1:2000, ], y[1:2000])
    later <- predict(early, advice$x[-(1:2000), ], y[-(1:2000)])
    expect_lt(state_size(later) / state_size(early), 1.34, label = label)
  }
})

test_that("weights stay optimal long after a decay has begun to drop rows", {
  skip_if_not_installed("lpSolve")
  advice <- long_advice(600)
  advice$y[300] <- 1e9
  errors <- advice$x - advice$y
  decays <- list(
    list(decay_exponential(6), function(age) 0.5^(age / 6)),
    list(decay_window(150), function(age) age <= 150),
    list(decay_gaussian(10), function(age) exp(-(age / 10)^2 / 2))
  )
  for (decay in decays) {
    empty <- mixture(model = rule_convex(), loss.type = loss_pinball(0.7), decay = decay[[1]])
    weights <- predict(empty, advice$x, advice$y)$weights
    counts <- function(t) decay[[2]](t - 1:600) * (decay[[2]](t - 1:600) > 1e-12)
    expect_exact(weights, errors, 0.7, c(200, 299, 590, 600), counts, info = decay[[1]]$label)
    chunks <- mix_in_chunks(empty, advice$y, advice$x, seq(50, 600, 50))
    expect_identical(chunks$weights, weights, info = decay[[1]]$label)
  }
})

test_that("smooth weights follow an exponential decay as they do faded row weights", {
  advice <- long_advice(300)
  weights <- mixture(
    advice$event, advice$x, rule_convex(), loss_log(),
    decay = decay_exponential(15)
  )$weights
  by_hand <- mixture(
    advice$event[-300], advice$x[-300, ], rule_convex(), loss_log(),
    weights = 0.5^(299:1 / 15)
  )
  expect_equal(unname(weights[300, ]), unname(by_hand$coefficients), tolerance = 1e-3)
})

test_that("a default fit stops growing under any loss, at the risk of the exact one", {
  set.seed(1)
  panel <- sim_panel(4, 2400, ar = 0.6)[c("id", "time", "y")]
  panel$y <- rpois(nrow(panel), exp(c(scale(panel$y)) / 2 + 1))
  early <- panel$time <= 1600
  for (loss in list(loss_pinball(0.5), loss_poisson())) {
    start <- function(...) {
      posl(
        y ~ lags(y, 1), panel[early, ], "id", "time",
        loss = loss, control = posl_control(keep = "none"), ...
      )
    }
    fit <- quietly(start())
    later <- quietly(update(fit, panel[!early, ]))
    exact <- quietly(update(start(rule = rule_convex(exact = TRUE)), panel[!early, ]))
    expect_lt(state_size(later), state_size(exact) / 1.5)
    expect_lt(state_size(later), state_size(fit) * 1.34)
    expect_equal(risk(later)$risk[1], risk(exact)$risk[1], tolerance = 0.002)
  }
  expect_error(rule_convex(exact = "yes"), class = "posl_error_argument")
})
