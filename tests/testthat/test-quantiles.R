tau <- c(0.5, 0.1, 0.9)
advice <- make_advice(60)
layers <- vapply(1:4, function(k) outer(advice$x[, k], 0.2 * k * qnorm(tau), `+`), matrix(0, 60, 3))
dimnames(layers) <- list(NULL, NULL, letters[1:4])

test_that("several quantiles in one mixture equal one mixture for each", {
  takes_any_loss <- function(rule) !"square" %in% gather(c(list(rule), rule$members), "needs")
  for (rule in Filter(takes_any_loss, all_rules())) {
    together <- mixture(advice$y, layers, rule, loss_pinball(tau, sort = FALSE))
    for (q in 1:3) {
      alone <- mixture(advice$y, layers[, q, ], rule, loss_pinball(tau[q]))
      expect_identical(together$prediction[, q], c(alone$prediction), info = rule$label)
      expect_identical(together$weights[, q, ], alone$weights)
      expect_identical(together$coefficients[q, ], coef(alone))
      expect_identical(together$parameters[[q]], alone$parameters)
    }
    expect_equal(together$loss, mean(score_pinball(advice$y, together$prediction, tau)))
  }
  expect_identical(unname(together$experts), unname(layers))
  expect_identical(risk(together)$risk[11:15], risk(alone)$risk)
})

test_that("quantiles do not cross unless sorting is off", {
  run <- function(...) mixture(advice$y, advice$x, "BOA", loss_pinball(tau, ...))
  crossed <- function(mix) any(apply(mix$prediction[, order(tau)], 1, is.unsorted))
  expect_true(crossed(run(sort = FALSE)))
  expect_false(crossed(run()))
  expect_equal(
    unname(run()$prediction[, order(tau)]), unname(t(apply(run(sort = FALSE)$prediction, 1, sort)))
  )
  expect_lt(run()$loss, run(sort = FALSE)$loss)
  expect_equal(run()$loss, mean(score_pinball(advice$y, run()$prediction, tau)))
  fit <- fit_panel(make_panel(), loss = loss_pinball(1:9 / 10))
  expect_false(any(apply(fitted(fit), 1, is.unsorted)))
})

test_that("a mixture of quantiles takes single rows, blocks, series, sleepers and threads", {
  loss <- loss_pinball(tau)
  layers[5, 2, 1] <- NA
  whole <- mixture(advice$y, layers, rule_convex(), loss, threads = 1)
  mix <- mixture(model = rule_convex(), loss.type = loss)
  for (t in 1:60) {
    if (t == 60) upcoming <- predict(mix, layers[t, , 4:1])
    mix <- predict(mix, layers[t, , if (t == 1) 1:4 else 4:1], advice$y[t])
  }
  expect_identical(mixed(mix), mixed(whole))
  expect_identical(upcoming, whole$prediction[60, , drop = FALSE])

  blocked <- aperm(array(layers, c(5, 12, 3, 4)), c(2, 1, 3, 4))
  blocks <- mixture(seriesToBlock(advice$y, 5), blocked, "BOA", loss)
  expect_identical(dim(blocks$prediction), c(12L, 5L, 3L))
  expect_equal(
    blocks$weights, mixture(advice$y, layers, "BOA", loss)$weights[5 * 0:11 + 1, , ],
    ignore_attr = TRUE
  )
  series <- mixture(advice$y, layers, "BOA", loss, id = rep(1:2, 30))
  expect_identical(dimnames(series$coefficients), list(c("1", "2"), paste0("q", tau), letters[1:4]))

  long <- make_advice(3000)
  run <- function(threads) mixture(long$y, long$x, rule_convex(), loss, threads = threads)$weights
  expect_identical(run(2), run(1))
  expect_error(mixture(advice$y, layers[, 1:2, ], loss.type = loss), class = "posl_error_shape")
  expect_error(oracle(advice$y, layers, loss.type = loss), class = "posl_error_unsupported")
})

# Subjects that differ in their scale, with skewed errors.
skewed_panel <- function(subjects = 30, times = 150) {
  set.seed(1)
  scale <- rep(exp(rnorm(subjects, sd = 0.7)), each = times)
  noise <- scale * (rexp(subjects * times) - 1)
  id <- rep(seq_len(subjects), each = times)
  y <- ave(noise, id, FUN = function(e) stats::filter(e, 0.5, "recursive"))
  data.frame(id = id, time = seq_len(times), y = y, mean = y - noise, scale = scale)
}

test_that("the default library's quantiles are close to the true ones", {
  panel <- skewed_panel()
  fit <- posl(y ~ lags(y, 1), panel, "id", "time", loss = loss_pinball(tau))
  late <- panel$time > 40
  truth <- panel$mean + outer(panel$scale, qexp(tau) - 1)
  ratio <- score_pinball(
    panel$y[late], fitted(fit)[late, ], tau
  ) / score_pinball(panel$y[late], truth[late, ], tau)
  expect_lt(max(ratio), 1.12)
  expect_lt(max(abs(colMeans(panel$y[late] < fitted(fit)[late, ]) - tau)), 0.025)
  expect_identical(colnames(fitted(fit)), c("q0.5", "q0.1", "q0.9"))
  expect_named(forecast(fit), c("id", "time", "horizon", "q0.5", "q0.1", "q0.9"))
  upper <- posl(y ~ 1, make_series(), loss = loss_pinball(0.9))
  expect_error(forecast(upper, h = 2), "horizon = 1:2", class = "posl_error_unsupported")
})

test_that("in posl(), a quantile's forecasts do not depend on the others", {
  panel <- make_panel()
  run <- function(tau) {
    fitted(fit_panel(panel, loss = loss_pinball(tau, sort = FALSE), horizon = 1:2))
  }
  expect_identical(unname(run(tau)[, c("h1_q0.9", "h2_q0.9")]), unname(run(0.9)))
})

test_that("online quantile regression tends to the exact one", {
  skip_if_not_installed("quantreg")
  set.seed(1)
  data <- data.frame(x = runif(6000, 0, 2), z = rnorm(6000))
  data$y <- 100 + data$x + data$z + (0.2 + data$x) * rt(6000, 5)
  late <- 4001:6000
  exact <- predict(quantreg::rq(y ~ x + z, tau, data[-late, ]), data[late, ])[, rank(tau)]
  for (role in c("historical", "individual")) {
    library <- replace(list(historical = list(), individual = list()), role, list(lrn_quantile()))
    ours <- fitted(
      do.call(posl, c(list(y ~ x + z, data, loss = loss_pinball(tau)), library))
    )[late, ]
    expect_lt(
      max(score_pinball(data$y[late], ours, tau) / score_pinball(data$y[late], exact, tau)), 1.01
    )
    expect_lt(mean(abs(ours - exact)), 0.1)
  }
})

test_that("a learner written in R can ask for the quantiles", {
  series <- make_series(30)
  own <- new_learner(
    function(x, y, tau) quantile(y, tau), function(model, x) t(replicate(nrow(x), model))
  )
  plain <- new_learner(function(x, y) max(y), function(model, x) model)
  fit <- posl(
    y ~ 1, series,
    historical = list(), individual = list(own, plain), loss = loss_pinball(tau)
  )
  expect_equal(candidates(fit)[30, 1, ], quantile(series$y[1:29], tau), ignore_attr = TRUE)
  expect_equal(candidates(fit)[30, 2, ], rep(max(series$y[1:29]), 3), ignore_attr = TRUE)
})

test_that("fits of quantiles print and plot", {
  mix <- mixture(advice$y, layers, "BOA", loss_pinball(tau), intervals = interval_aci())
  expect_snapshot(summary(mix))
  fit <- fit_panel(make_panel(), loss = loss_pinball(tau), horizon = 1:2)
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(mix, tau = 0.9))
  expect_silent(plot(fit, horizon = 2, tau = 0.1))
  expect_silent(plot(fit_panel(make_panel(), intervals = interval_aci())))
  expect_output(print(fit), "Risk, h2")
})
