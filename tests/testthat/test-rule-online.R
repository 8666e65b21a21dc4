# Each rule as vignette("methods") states it: its first state, its weights, and its step on regrets.
slow_rules <- function(k, prior) {
  softmax <- function(z) exp(z - max(z))
  sums <- function(s, r) {
    list(r = s$r + r, v = s$v + r^2, top = pmax(s$top, abs(r)), q = s$q, eta = s$eta)
  }
  zero <- list(r = 0 * prior, v = 0 * prior, top = 0 * prior, q = 0 * prior, eta = 1 + 0 * prior)
  with_prior <- replace(zero, "eta", list(prior))
  list(
    list(rule_ewa(0.3), zero, function(s) prior * softmax(0.3 * s$r), sums),
    list(rule_fixed_share(0.3, 0.1), prior, identity, function(w, r) {
      0.1 / k + 0.9 * proportions(w * softmax(0.3 * r))
    }),
    list(rule_mlpol(), zero, function(s) pmax(s$r, 0) / (s$v + max(s$top)^2 + 1e-300), sums),
    list(
      rule_mlewa(), zero, function(s) prior * softmax(s$r * sqrt(log(k) / (s$v + 1e-300))), sums
    ),
    list(rule_mlprod(), with_prior, function(s) s$eta * softmax(s$q), function(s, r) {
      s <- sums(s, r)
      eta <- pmin(1 / (2 * s$top), sqrt(log(k) / (1 + s$v)))
      replace(s, c("q", "eta"), list(s$q * eta / s$eta + log(1 + eta * r), eta))
    }),
    list(rule_boa(), zero, function(s) prior * s$eta * softmax(s$eta * s$q), function(s, r) {
      s <- sums(s, r)
      range <- 2^ceiling(log2(pmax(s$top, 2^-20)))
      eta <- pmin(1 / range, sqrt(log(1 / prior) / s$v))
      replace(s, c("q", "eta"), list(s$q + (r - eta * r^2 + range * (eta * r > 0.5)) / 2, eta))
    }),
    list(rule_boa("1.2.2"), zero, function(s) prior * s$eta * softmax(s$eta * s$q), function(s, r) {
      s <- sums(s, r)
      eta <- 1 / sqrt(2.2 * s$v)
      replace(s, c("q", "eta"), list(s$q + r - eta * r^2, eta))
    })
  )
}

run_slow <- function(rule, advice, type, gradient) {
  state <- rule[[2]]
  t(vapply(seq_along(advice$y), function(t) {
    x <- advice$x[t, ]
    awake <- advice$awake[t, ]
    weights <- awake * rule[[3]](state)
    weights <- proportions(if (any(weights > 0)) weights else awake)
    made <- sum(weights * x)
    cost <- function(of) loss(of, advice$y[t], made, type, gradient)
    state <<- rule[[4]](state, awake * (cost(made) - cost(x)))
    weights
  }, advice$x[1, ]))
}

test_that("the rules equal their formulas, for any number of experts and any instructions", {
  losses <- list(loss_square(), loss_absolute(), loss_percentage(), loss_pinball(0.8))
  for (k in c(2, 7, 8, 19)) {
    advice <- make_advice(40, k, seed = k)
    advice$awake[1, ] <- 1
    prior <- proportions(runif(k) + 0.5)
    turn <- k
    for (rule in slow_rules(k, prior)) {
      turn <- turn + 1
      type <- losses[[turn %% 4 + 1]]
      for (gradient in c(TRUE, FALSE)) {
        slow <- run_slow(rule, advice, type, gradient)
        for (instructions in core_instructions()) {
          ours <- with_instructions(instructions, mixture(
            advice$y, advice$x, rule[[1]], type, gradient, if (rule[[1]]$prior) prior, advice$awake
          ))
          expect_equal(
            ours$weights, slow,
            tolerance = 1e-10, info = paste(rule[[1]]$label, k, instructions)
          )
        }
      }
    }
  }
})

test_that("every rule gives the same numbers under every set of instructions", {
  advice <- make_advice(200, 11)
  for (rule in all_rules()) {
    run <- function(set) {
      with_instructions(set, mixture(advice$y, advice$x, rule, awake = advice$awake)$prediction)
    }
    for (set in core_instructions()) {
      expect_equal(run(set), run("portable"), tolerance = 1e-10, info = rule$label)
    }
  }
})

test_that("ridge equals its normal equations, also faded and at a large scale", {
  advice <- make_advice(40, 5)
  prior <- c(1, -0.5, 0, 0.3, 0.2)
  slow <- function(fade) {
    t(vapply(1:40, function(t) {
      x <- advice$x * fade(t - 1:40) * (1:40 < t)
      solve(crossprod(x, advice$x) + 3 * diag(5), crossprod(x, advice$y) + 3 * prior)[, 1]
    }, advice$x[1, ]))
  }
  run <- function(scale, ...) {
    mixture(
      scale * advice$y, scale * advice$x, rule_ridge(3 * scale^2),
      coefficients = prior, ...
    )$weights
  }
  expect_equal(run(1), slow(function(age) 1))
  expect_equal(run(1e8), slow(function(age) 1))
  expect_equal(run(1, decay = decay_exponential(5)), slow(function(age) 0.5^(age / 5)))
  expect_equal(run(1, decay = decay_window(10)), slow(function(age) age <= 10))
  tiny_penalty <- mixture(1e8 * advice$y, 1e8 * advice$x, rule_ridge(1))
  expect_equal(tiny_penalty$coefficients, unname(qr.solve(advice$x, advice$y)))
})

test_that("gradient descent takes projected steps", {
  skip_if_not_installed("quadprog")
  advice <- make_advice(30, 5)
  weights <- rep(0.2, 5)
  largest <- 0
  for (t in 1:30) {
    gradient <- 2 * (sum(weights * advice$x[t, ]) - advice$y[t]) * advice$x[t, ]
    largest <- max(largest, sqrt(sum(gradient^2)))
    free <- weights - t^-0.3 * gradient / largest
    weights <- quadprog::solve.QP(
      diag(5), free, cbind(1, diag(5)), c(1, numeric(5)),
      meq = 1
    )$solution
  }
  expect_equal(mixture(advice$y, advice$x, rule_ogd(0.3))$coefficients, weights)
})

test_that("FTRL's closed form is what a numerical search finds", {
  skip_if_not_installed("alabama")
  advice <- make_advice(8, 3)
  searched <- rule_ftrl(
    0.02,
    fun_reg = function(w) sum(w * log(3 * w)), fun_reg_grad = function(w) log(3 * w) + 1,
    constr_eq = function(w) sum(w) - 1, constr_ineq = identity, obj_tol = 1e-9
  )
  run <- function(rule) mixture(advice$y - 20, advice$x - 20, rule)$weights
  expect_equal(run(searched), run(rule_ftrl(0.02)), tolerance = 1e-3)
  # With a squared regulariser and no constraints, the weights are the prior less the gradients.
  free <- run(rule_ftrl(0.02, fun_reg = function(w) sum((w - 1 / 3)^2) / 2))
  errors <- rowSums(free * (advice$x - 20)) - (advice$y - 20)
  expect_equal(
    free[-1, ], 1 / 3 - 0.02 * apply(2 * errors * (advice$x - 20), 2, cumsum)[-8, ],
    tolerance = 1e-4
  )
})

test_that("a calibrated rule follows the best of its grid, and the grid grows to it", {
  advice <- make_advice(150)
  makers <- list(
    list(rule_ewa(grid = 1e-6), "grid.eta", rule_ewa),
    list(rule_fixed_share(alpha = 0.02, grid = 1e-6), "grid.eta", function(eta) {
      rule_fixed_share(eta, 0.02)
    }),
    list(rule_ridge(grid = 1e-3), "grid.lambda", rule_ridge)
  )
  for (maker in makers) {
    mix <- mixture(advice$y, advice$x, maker[[1]], awake = advice$awake)
    grid <- mix$parameters[[maker[[2]]]]
    copies <- lapply(grid, function(value) {
      mixture(advice$y, advice$x, maker[[3]](value), awake = advice$awake)
    })
    best <- which.min(vapply(copies, `[[`, 0, "loss"))
    expect_equal(mix$coefficients, copies[[best]]$coefficients)
    expect_gt(length(grid), 10)
  }
})

test_that("rule_best_of() follows the rule with the least loss so far", {
  advice <- make_advice()
  rules <- list(rule_convex(), rule_ewa(), rule_ridge(), rule_fixed_share(1, 0.05))
  each <- vapply(rules, function(rule) fitted(mixture(advice$y, advice$x, rule)), advice$y)
  leader <- c(1, apply(signif(apply((each - advice$y)^2, 2, cumsum), 9), 1, which.min)[-80])
  mix <- mixture(advice$y, advice$x, rule_best_of(rules))
  expect_equal(fitted(mix), each[cbind(1:80, leader)])
  expect_identical(mix$parameters$rule, gather(rules, "label")[leader])
})

test_that("a rule and a loss written in R equal the native ones", {
  advice <- make_advice()
  run <- function(...) mixture(advice$y, advice$x, awake = advice$awake, ...)$weights
  expect_equal(run(all_rules()$custom), run(rule_ewa(0.5, gradient = FALSE)))
  square <- function(x, y) (x - y)^2
  for (model in c("BOA", "EWA", "FS", "OGD", "FTRL", "SuperLearner")) {
    # Until there are more rows than experts, many convex weights are best.
    expect_equal(
      run(model, square, function(x, y) 2 * (x - y))[-(1:9), ], run(model)[-(1:9), ],
      tolerance = 1e-6, info = model
    )
  }
  expect_equal(run("MLpol", square, FALSE), run("MLpol", "square", FALSE))
})

test_that("a decay fades the regrets", {
  advice <- make_advice(30)
  losses <- (advice$x - advice$y)^2
  kernels <- list(
    list(decay_exponential(4), function(a) 0.5^(a / 4)), list(decay_window(5), function(a) a <= 5)
  )
  for (kernel in kernels) {
    faded <- outer(1:30, 1:30, function(t, s) (s < t) * kernel[[2]](t - s)) %*% losses
    run <- function(rule) mixture(advice$y, advice$x, rule, decay = kernel[[1]])$weights
    expect_equal(run(rule_ewa(0.2, gradient = FALSE)), proportions(exp(-0.2 * faded), 1))
    expect_identical(max.col(run(rule_select())), max.col(-faded, "first"))
  }
})

test_that("every rule works with every decay, and a decay helps after a change", {
  advice <- make_advice(400)
  for (rule in Filter(Negate(runs_in_r), all_rules())) {
    for (decay in all_decays()) {
      mix <- mixture(advice$y, advice$x, rule, awake = advice$awake, decay = decay)
      expect_true(all(is.finite(mix$weights)), info = paste(rule$label, decay$label))
    }
  }
  for (model in c("MLpol", "BOA", "MLewa", "SuperLearner")) {
    run <- function(...) mixture(advice$y, advice$x, model, loss.gradient = FALSE, ...)$loss
    expect_lt(run(decay = decay_exponential(15)), 0.9 * run(), label = model)
  }
})

test_that("in posl(), a rule is the one of mixture(), and partial pooling blends its weights", {
  panel <- make_panel(subjects = 2, times = 30, ragged = FALSE)
  history <- make_history()
  run <- function(rule, pooling) {
    fit_panel(panel, history = history, rule = rule, pooling = pooling, guard = FALSE)
  }
  own <- panel$id == "s1"
  for (rule in Filter(function(rule) !rule$keeps_rows, all_rules())) {
    fit <- run(rule, pool_none())
    alone <- mixture(panel$y[own], candidates(fit)[own, ], rule)
    expect_equal(fitted(fit)[own], fitted(alone), tolerance = 1e-6, info = rule$label)
  }
  share <- (panel$time - 1) / (panel$time - 1 + 7)
  expect_equal(
    weights(run(rule_boa(), pool_partial(7))),
    share * weights(
      run(rule_boa(), pool_none())
    ) + (1 - share) * weights(run(rule_boa(), pool_full()))
  )
})

test_that("ridge under a window forgets a wild row as soon as it has expired", {
  advice <- make_advice()
  run <- function(x) mixture(advice$y, x, rule_ridge(2), decay = decay_window(5))$weights
  expect_equal(run(replace(advice$x, 10, 1e30))[16:80, ], run(advice$x)[16:80, ])
})

test_that("fixed share stays finite when a row's regrets are huge", {
  advice <- make_advice()
  for (set in core_instructions()) {
    mix <- with_instructions(set, mixture(advice$y, replace(advice$x, c(10, 95), 1e30), "FS"))
    expect_equal(rowSums(mix$weights), rep(1, 80), info = set)
  }
})

test_that("a window longer than the stream changes no averaged rule", {
  advice <- make_advice()
  run <- function(...) mixture(advice$y, advice$x, "BOA", parameters = list(averaged = TRUE), ...)
  expect_equal(run(decay = decay_window(100))$weights, run()$weights)
})
