test_that("the baselines equal their formulas", {
  advice <- make_advice(30, 4)
  losses <- abs(advice$x / advice$y - 1)
  run <- function(rule) unname(mixture(advice$y, advice$x, rule, loss_percentage())$weights[-1, ])
  so_far <- function(x, f) unname(apply(x, 2, f)[-30, ])
  expect_equal(run(rule_average()), matrix(0.25, 29, 4))
  expect_equal(run(rule_inverse_error()), proportions(1 / so_far(losses, cumsum), 1))
  expect_equal(
    run(rule_multiplicative(0.3, 0.1)),
    proportions(so_far(1 - 0.3 * pmin(losses / 0.1, 1), cumprod), 1)
  )
  largest <- cummax(apply(losses, 1, max))
  expect_equal(
    run(rule_multiplicative()), proportions(so_far(1 - losses / largest / 2, cumprod), 1)
  )
})

switching <- function(panel, decay, ...) {
  fit_panel(
    panel,
    rule = rule_select(), pooling = pool_none(), decay = decay, history = make_history(),
    guard = FALSE, ...
  )
}

test_that("weighted follow-the-leader weighs errors by their distance from the forecast's time", {
  panel <- make_panel()
  panel$time <- panel$time + runif(nrow(panel), 0, 0.9)
  kernels <- list(
    list(decay_gaussian(2), function(age) exp(-age^2 / 8)),
    list(decay_exponential(3 * log(2)), function(age) exp(-age / 3))
  )
  for (kernel in kernels) {
    fit <- switching(panel, kernel[[1]], loss = loss_percentage())
    errors <- abs(candidates(fit) / panel$y - 1)
    ages <- outer(panel$time, panel$time, `-`)
    sums <- ((outer(panel$id, panel$id, `==`) & ages > 0) * kernel[[2]](abs(ages))) %*% errors
    expect_equal(rowSums(weights(fit) * sums), apply(sums, 1, min))
  }
})

test_that("the bandwidth is that with the least loss so far, or on the history", {
  panel <- make_panel()
  widths <- c(30, 2, 0.3)
  each <- lapply(widths, function(width) {
    fit_panel(panel, rule = rule_select(), pooling = pool_none(), decay = decay_gaussian(width))
  })
  forecasts <- sapply(each, fitted)
  so_far <- outer(panel$time, panel$time, `>`) %*% ((forecasts - panel$y)^2 * (panel$time > 1))
  chosen <- max.col(-signif(so_far, 12), "first")
  expect_gt(length(unique(chosen)), 1)
  fit <- fit_panel(
    panel,
    rule = rule_select(), pooling = pool_none(), decay = decay_gaussian(rev(widths))
  )
  expect_equal(fitted(fit), forecasts[cbind(seq_along(chosen), chosen)])
  expect_equal(fitted(fit), rowSums(weights(fit) * candidates(fit)))

  frozen <- switching(panel, decay_exponential(choose = "history"))
  half_life <- frozen$spec$decay$grid[[frozen$state$targets[[1]]$rule$chosen]]$parameters
  expect_identical(fitted(frozen), fitted(switching(panel, decay_exponential(half_life))))
  expect_output(print(frozen), sprintf("half_life = %g\\) chosen on history", half_life))
  expect_refusal(fit_panel(panel, decay = decay_gaussian()), "unsupported")
  expect_refusal(mixture(decay = decay_gaussian(1:2)), "argument")
})
