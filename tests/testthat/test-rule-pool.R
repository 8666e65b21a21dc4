three_learners <- function(data, ...) {
  own <- list(lrn_last(), lrn_mean())
  fit_panel(data, historical = list(lrn_glm()), individual = own, guard = FALSE, ...)
}

# Convex weights the slow way. `counts(row)` gives each row's weight in that row's risk.
expect_slow_weights <- function(fit, panel, counts, rows = which(panel$time > 14), lane = 1) {
  errors <- rows_of(candidates(fit), TRUE)[, 3 * (lane - 1) + 1:3] - panel$y
  slow <- t(
    vapply(rows, function(row) simplex_weights(crossprod(errors * sqrt(counts(row)))), numeric(3))
  )
  expect_lt(max(abs(rows_of(weights(fit), rows)[, 3 * (lane - 1) + 1:3] - slow)), 1e-8)
}

test_that("every pooling and decay counts the losses it says", {
  skip_if_not_installed("quadprog")
  panel <- make_panel(subjects = 9, times = 30)
  panel$w <- rexp(nrow(panel))
  age <- ave(panel$time, panel$id, FUN = seq_along)
  kernels <- list(
    list(decay_none(), function(a) 1),
    list(decay_exponential(4), function(a) 0.5^(a / 4)),
    list(decay_gaussian(5), function(a) dnorm(a, sd = 5) / dnorm(0, sd = 5)),
    list(decay_window(12), function(a) a <= 12),
    list(decay_plateau(3, 13, 0.1), function(a) ifelse(a <= 3, 1, 0.9^a * (a < 13)))
  )
  for (kernel in kernels) {
    # The first time stamp is forecast from nothing, and is not scored.
    faded <- function(row) {
      (panel$time < panel$time[row] & panel$time > min(panel$time)) *
        kernel[[2]](pmax(panel$time[row] - panel$time, 0))
    }
    own <- function(row) faded(row) * (panel$id == panel$id[row])
    poolings <- list(
      list(pool_none(), own),
      list(pool_full(), faded),
      list(pool_by("arm"), function(row) faded(row) * (panel$arm == panel$arm[row])),
      list(pool_partial(7), function(row) own(row) + 7 * faded(row) / sum(faded(row))),
      list(pool_by_age(3), function(row) faded(row) * (age > 3))
    )
    for (pooling in poolings) {
      fit <- three_learners(panel, pooling = pooling[[1]], decay = kernel[[1]], weights = "w")
      expect_slow_weights(fit, panel, function(row) panel$w * pooling[[2]](row), which(age > 8))
    }
  }
})

test_that("pooling by age uses the losses that earlier subjects had at that age", {
  skip_if_not_installed("quadprog")
  panel <- make_panel(subjects = 12, times = 8, ragged = FALSE)
  age <- panel$time
  panel$time <- panel$time + 2 * as.integer(sub("s", "", panel$id))
  fit <- three_learners(panel, pooling = pool_by_age())
  counts <- function(row) age == age[row] & panel$time < panel$time[row]
  expect_slow_weights(fit, panel, counts, which(panel$id == "s12" & age > 3))
})

test_that("weights at a far horizon are those that its own errors had led to at the origin", {
  skip_if_not_installed("quadprog")
  panel <- make_panel(times = 30, ragged = FALSE)
  fit <- three_learners(panel, pooling = pool_full(), horizon = c(1, 3))
  expect_slow_weights(fit, panel, function(row) panel$time <= panel$time[row] - 3, lane = 2)
})

test_that("weights move only at the end of a batch, and the first window does not count", {
  skip_if_not_installed("quadprog")
  panel <- make_panel(subjects = 2, times = 40, ragged = FALSE)
  fit <- three_learners(panel, pooling = pool_none(), cv = cv_rolling_origin(4, batch = 5))
  expect_slow_weights(fit, panel, function(row) {
    panel$id == panel$id[row] & panel$time > 4 & panel$time <= (panel$time[row] - 5) %/% 5 * 5 + 4
  })
  expect_identical(risk(fit)$n[1], 2 * 36)
})

test_that("partial pooling ends in no pooling and full pooling", {
  panel <- make_panel()
  later <- ave(panel$time, panel$id, FUN = seq_along) > 5
  run <- function(pooling) fitted(three_learners(panel, pooling = pooling))
  expect_equal(run(pool_partial(0))[later], run(pool_none())[later])
  expect_identical(run(pool_partial(Inf)), run(pool_full()))
  expect_identical(run(pool_adaptive(7)), run(pool_partial(7)))
})

test_that("adaptive pooling personalises when subjects differ, and pools when they do not", {
  simulate <- function(ar, times) {
    set.seed(1)
    y <- unlist(lapply(ar, function(a) stats::filter(rnorm(times), a, "recursive")))
    data.frame(id = rep(seq_along(ar), each = times), time = seq_len(times), y = y)
  }
  risks <- function(panel) {
    vapply(list(pool_none(), pool_full(), pool_adaptive()), function(pooling) {
      learners <- list(lrn_last(), lrn_mean(), lrn_ewma())
      risk(
        posl(
          y ~ 1, panel, "id", "time",
          historical = lrn_mean(), individual = learners,
          pooling = pooling, guard = FALSE
        )
      )$risk[1]
    }, 0)
  }
  different <- risks(simulate(rep(c(0, 0.97), 15), 150))
  expect_lt(different[1], 0.95 * different[2])
  expect_lt(different[3], 1.01 * different[1])
  alike <- risks(simulate(rep(0.5, 200), 10))
  expect_lt(alike[2], 0.95 * alike[1])
  expect_lt(alike[3], 1.01 * alike[2])
})

test_that("history starts the population's risk, from forecasts that did not see their subject", {
  history <- make_history(subjects = 20)
  # It is perfect on rows it was fitted to, and awful on others.
  parrot <- new_learner(
    function(x, y) list(x = x[, "x"], y = y),
    function(model, x) ifelse(x[, "x"] %in% model$x, model$y[match(x[, "x"], model$x)], 50)
  )
  fit <- fit_panel(make_panel(), history = history, historical = list(parrot, lrn_glm()))
  expect_lt(weights(fit)[1, 1], 0.01)
  expect_gt(weights(fit)[1, 2], 0.2)
})

test_that("groups can be expressions, and a group without losses uses the population's", {
  panel <- make_panel(ragged = FALSE)
  panel$first <- panel$arm == "a"
  expect_identical(
    weights(three_learners(panel, pooling = pool_by(~ I(arm == "a")))),
    weights(three_learners(panel, pooling = pool_by("first")))
  )
  panel$unique <- seq_len(nrow(panel))
  expect_equal(
    weights(three_learners(panel, pooling = pool_by("unique"))),
    weights(three_learners(panel, pooling = pool_full()))
  )
})

test_that("weights stay as they were when every loss has faded", {
  panel <- make_panel(subjects = 1, ragged = FALSE)
  for (decay in all_decays()[-1]) {
    for (pooling in list(pool_none(), pool_adaptive())) {
      fit <- three_learners(panel, decay = decay, pooling = pooling)
      after <- function(at) tail(weights(quietly(update(fit, replace(panel[24, ], "time", at)))), 1)
      expect_equal(after(1e6), after(24 + 1e-10), tolerance = 1e-6, info = decay$label)
    }
  }
})

test_that("lengths of time follow the class of the time column", {
  panel <- make_panel(times = 30)
  panel$time <- 15 * panel$time
  clock <- transform(panel, time = as.POSIXct("2024-01-01", tz = "UTC") + 60 * time)
  plateau <- weights(three_learners(panel, decay = decay_plateau()))
  expect_equal(weights(three_learners(clock, decay = decay_plateau())), plateau)
  expect_false(isTRUE(all.equal(weights(three_learners(panel)), plateau)))
  expect_equal(
    weights(three_learners(clock, decay = decay_exponential(as.difftime(1, units = "hours")))),
    weights(three_learners(panel, decay = decay_exponential(60)))
  )
})

test_that("the last digit of a candidate does not reorder the rows of a shared rule", {
  panel <- make_panel(subjects = 12, times = 15)
  run <- function(rule, pooling, factor) {
    guess <- function(slope) {
      new_learner(function(x, y) mean(y), function(model, x) factor * (model + slope * x[, "x"]))
    }
    fitted(fit_panel(
      panel,
      formula = y ~ x, historical = list(up = guess(0.1), down = guess(-0.02)),
      individual = lrn_last(), rule = rule, pooling = pooling
    ))
  }
  for (rule in list(rule_boa(), rule_ewa(), rule_mlpol(), rule_ogd(), rule_softmax(~x))) {
    for (pooling in list(pool_full(), pool_by("arm"), pool_adaptive())) {
      moved <- run(rule, pooling, 1 + .Machine$double.eps) - run(rule, pooling, 1)
      expect_lt(max(abs(moved), na.rm = TRUE), 1e-9, label = paste(rule$label, pooling$label))
    }
  }
})
