advice <- make_advice(40)
y <- advice$y
x <- advice$x

test_that("the convex and linear oracles are the exact optima", {
  skip_if_not_installed("quadprog")
  skip_if_not_installed("quantreg")
  expect_equal(c(oracle(y, x)$coefficients), simplex_weights(crossprod(x - y)))
  expect_equal(oracle(y, x, "linear")$coefficients, unname(qr.solve(x, y)))
  expect_equal(
    oracle(y, x, "linear", lambda = 9)$coefficients,
    c(solve(crossprod(x) + 9 * diag(4), crossprod(x, y)))
  )
  expect_equal(oracle(y, cbind(x, x), "linear")$loss, oracle(y, x, "linear")$loss)
  for (scale in c(1, 1e-3)) {
    ours <- oracle(y, scale * x, "linear", loss_pinball(0.8))
    expect_equal(ours$coefficients, unname(coef(quantreg::rq(y ~ 0 + I(scale * x), 0.8))))
  }
  # Far inside its quadratic part, the Huber loss is half the squared loss.
  expect_equal(oracle(y, x, "linear", loss_huber(100))$loss, oracle(y, x, "linear")$loss / 2)
  huber <- oracle(y, x, "linear", loss_huber(0.1))
  slopes <- pmin(pmax(huber$residuals, -0.1), 0.1)
  expect_lt(max(abs(crossprod(x, slopes)) / sum(abs(x * c(slopes)))), 1e-5)
})

test_that("with sleepers, no nearby convex weights do better", {
  best <- oracle(y, x, awake = advice$awake)
  mse <- function(w) mean(((x * advice$awake) %*% w / advice$awake %*% w - y)^2)
  expect_equal(best$loss, mse(c(best$coefficients)))
  nearby <- replicate(200, mse(c(best$coefficients) * exp(rnorm(4, sd = 0.1))))
  expect_gt(min(nearby), best$loss - 1e-7)
})

test_that("the shifting oracle equals a search of all sequences", {
  small <- make_advice(7, 3)
  paths <- as.matrix(expand.grid(rep(list(1:3), 7)))
  switches <- rowSums(paths[, -1] != paths[, -7])
  for (x in list(small$x, replace(small$x, small$awake == 0, NA))) {
    totals <- apply(paths, 1, function(path) mean(abs(x[cbind(1:7, path)] - small$y)))
    slow <- vapply(0:6, function(most) min(totals[switches <= most], Inf, na.rm = TRUE), 0)
    expect_equal(oracle(small$y, x, "shifting", "absolute")$loss, slow)
  }
})

test_that("oracles skip empty rows, take blocks, and forecast by name", {
  gappy <- oracle(c(y, NA, 1), rbind(x, 1, NA))
  expect_equal(gappy[c("coefficients", "loss")], oracle(y, x)[c("coefficients", "loss")])
  blocks <- oracle(seriesToBlock(y, 4), seriesToBlock(x, 4))
  expect_equal(blockToSeries(blocks$prediction), c(oracle(y, x)$prediction))
  expect_equal(predict(blocks, seriesToBlock(x, 4)), blocks$prediction)
  for (model in c("expert", "convex", "linear")) {
    best <- oracle(y, x, model)
    expect_equal(c(predict(best, x[, 4:1])), c(best$prediction))
    expect_equal(c(predict(best, x[3, ])), c(best$prediction)[3])
  }
  expect_error(predict(best, x[, 1:3]), class = "posl_error_shape")
  expect_error(oracle(y, replace(x, 1, NA), "linear"), class = "posl_error_unsupported")
})

test_that("oracles print and plot", {
  expect_snapshot(oracle(y, x))
  expect_snapshot(oracle(y, x, "shifting", "percentage"))
  pdf(NULL)
  on.exit(dev.off())
  for (model in names(oracle_solvers)) expect_silent(plot(oracle(y, x, model), dynamic = FALSE))
})
