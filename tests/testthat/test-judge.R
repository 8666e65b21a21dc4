# A mixture that always follows its first expert, so that its rival is the second.
duel <- function(first, second, ...) {
  mixture(0 * first, cbind(a = first, b = second), "EWA", parameters = list(eta = 1e-300),
    coefficients = c(1, 0), ...
  )
}

test_that("on one series, compare_risk() is the test of Diebold and Mariano", {
  skip_if_not_installed("forecast")
  set.seed(2)
  for (h in c(1, 6)) {
    errors <- replicate(2, c(stats::na.omit(stats::filter(rnorm(400), rep(1, h)))))
    ours <- compare_risk(duel(errors[, 1], errors[, 2], delay = h - 1))[2, ]
    theirs <- forecast::dm.test(errors[, 1], errors[, 2], h = h)
    expect_equal(ours$statistic, unname(theirs$statistic))
    expect_equal(ours$p_value, unname(theirs$p.value))
  }
})

test_that("under a true null with dependent errors, the test rejects about as often as it says", {
  set.seed(1)
  size <- function(errors, ...) {
    rows <- list(...)
    mean(replicate(400, {
      test <- mean_losses(cbind(errors()^2 - errors()^2), 1, rows)
      abs(test$mean / test$se) > qt(0.975, test$df)
    }))
  }
  ar <- function(n) c(stats::filter(rnorm(n), 0.7, "recursive"))
  sizes <- c(
    long = size(function() ar(500), series = rep(1, 500), time = 1:500, horizon = 1),
    short = size(function() ar(500), series = rep(1:50, each = 10), time = rep(1:10, 50)),
    few = size(function() ar(600), series = rep(1:3, each = 200), time = rep(1:200, 3)),
    shared = size(
      function() ar(60) + rnorm(1200),
      series = rep(1:20, each = 60), time = rep(1:60, 20)
    )
  )
  expect_true(all(sizes > 0.02 & sizes < 0.09), label = toString(sizes))
})

test_that("the standard errors of risk() have their closed forms", {
  sl <- super_learner(mpg ~ wt, mtcars)
  expect_equal(risk(sl)$se[1], sd(residuals(sl)^2) / sqrt(32))
  panel <- make_panel(subjects = 12, times = 15, ragged = FALSE)
  fit <- fit_panel(panel)
  losses <- residuals(fit)[panel$time > 1]^2
  by_subject <- tapply(losses, panel$id[panel$time > 1], mean)
  expect_equal(risk(fit)$se[1], sd(by_subject) / sqrt(12))
  by_readings <- subset(risk(fit, by = "readings"), learner == "ensemble" & readings == 4)
  expect_equal(by_readings$se, sd(residuals(fit)[panel$time == 5]^2) / sqrt(12))
  own <- subset(risk(fit, by = "subject"), learner == "ensemble")
  plain <- tapply(losses, panel$id[panel$time > 1], sd)[own$id] / sqrt(14)
  expect_true(all(own$se >= plain - 1e-12 & own$se < 3 * plain))

  lean <- function(keep) risk(fit_panel(panel, control = posl_control(keep = keep)))$se
  expect_identical(lean("forecasts"), c(risk(fit)$se[1], rep(NA, 13)))
  expect_true(all(is.na(lean("none"))))
})

test_that("compare_risk() has the learners, the baselines and other fits as rivals", {
  panel <- make_panel(subjects = 12, times = 15)
  for (step in list(NULL, 1)) {
    fit <- fit_panel(panel, horizon = 2, step = step)
    table <- compare_risk(fit)
    expect_identical(table$learner, c(colnames(candidates(fit)), "simple_mean", "last_value"))
    known <- !is.na(origin_rows(fit$spec, output_view(fit, 1), 1))
    expect_equal(tail(table$risk, 1), mean((candidates(fit)[, "own_last"] - panel$y)[known]^2))
    expect_equal(table$difference[1:13], risk(fit)$risk[1] - risk(fit)$risk[-1])
  }
  fit <- fit_panel(panel)
  other <- fit_panel(panel, formula = y ~ 1)
  scored <- panel$time > min(panel$time)
  errors <- function(fit) tapply(abs(residuals(fit) / panel$y)[scored], panel$id[scored], mean)
  expect_equal(
    compare_risk(fit, other, by = "subject", loss = loss_percentage())$p_value,
    t.test(errors(fit), errors(other), paired = TRUE)$p.value
  )
  expect_equal(compare_risk(fit, other)$difference, -compare_risk(other, fit)$difference)
  expect_identical(compare_risk(fit, fit)$p_value, 1)
  expect_error(compare_risk(fit, fit_panel(panel[-1, ])), class = "posl_error_shape")
  expect_error(compare_risk(fit, fit_panel(panel, horizon = 2)), class = "posl_error_shape")
  expect_error(compare_risk(lm(y ~ x, panel)), class = "posl_error_argument")
  expect_identical(tail(compare_risk(super_learner(y ~ x, panel))$learner, 1), "simple_mean")
})

test_that("the area under the curve is pROC's", {
  skip_if_not_installed("pROC")
  fit <- posl(case ~ induced + spontaneous, infert[order(infert$stratum), ])
  rows <- augment(fit)[-1, ]
  curve <- pROC::roc(rows$case, rows$.fitted, direction = "<", quiet = TRUE)
  expect_equal(score_fit(fit)$auc, as.double(pROC::auc(curve)))
})

test_that("scores of events and of points equal their definitions", {
  set.seed(1)
  chance <- round(runif(200), 1)
  y <- runif(200) < chance
  pairs <- outer(chance[y], chance[!y], `-`)
  expect_equal(score_auc(y, chance), mean((pairs > 0) + (pairs == 0) / 2))
  ranks <- wilcox.test(chance[y], chance[!y], exact = FALSE)$statistic
  expect_equal(score_auc(y, chance), unname(ranks) / length(pairs))
  expect_equal(score_brier(y, chance), mean((y - chance)^2))
  expect_identical(score_auc(c(1, 1), c(0.2, 0.3)), NA_real_)
  expect_error(score_auc(1:3, chance[1:3]), class = "posl_error_argument")
  expect_equal(score_mase(c(5, 6), c(5.5, 5), past = c(1, 3, 2, 4), period = 2), 0.75)

  events <- posl(y ~ chance, data.frame(y, chance))
  expect_equal(score_fit(events)$auc, score_auc(y[-1], fitted(events)[-1]))
  air <- posl(y ~ 1, AirPassengers)
  expect_equal(
    score_fit(air)$mase, score_mase(AirPassengers[-1], fitted(air)[-1], c(AirPassengers), 12)
  )
  expect_error(score_fit(air, "event"), class = "posl_error_argument")
  expect_error(score_fit(air, "interval"), class = "posl_error_unsupported")
})

test_that("score_fit() takes plain quantiles for intervals", {
  series <- make_series(200)
  fit <- posl(y ~ x, series, loss = loss_pinball(c(0.9, 0.25, 0.5, 0.1, 0.75)), horizon = 1:2)
  scores <- score_fit(fit)
  expect_identical(scores$level, c(0.5, 0.8, 0.5, 0.8))
  made <- fitted(fit)[-(1:2), ]
  expect_equal(
    scores$coverage[4], score_coverage(series$y[-(1:2)], made[, "h2_q0.1"], made[, "h2_q0.9"])
  )
})

test_that("with `id`, each series has an oracle of its own", {
  set.seed(1)
  id <- rep(c("p", "q"), 100)
  y <- rnorm(200)
  x <- y + cbind(a = rnorm(200, sd = c(0.1, 2)), b = rnorm(200, sd = c(2, 0.1)))
  for (model in c("convex", "expert", "linear")) {
    each <- lapply(c(p = "p", q = "q"), function(s) oracle(y[id == s], x[id == s, ], model))
    both <- oracle(y, x, model, id = id)
    expect_equal(both$loss, mean(gather(each, "loss")))
    expect_equal(unname(both$coefficients["q", ]), unname(c(each$q$coefficients)))
    expect_equal(c(predict(both, x[2, , drop = FALSE], id = "q")), c(each$q$prediction)[1])
    table <- compare_rules(y, x, "MLpol", id = id, opera = FALSE)
    expect_equal(table$loss[table$method == paste("best", model)], both$loss)
  }
  expect_output(print(both), "Mean weights of 2 series")
  expect_error(predict(both, x), class = "posl_error_argument")
  expect_error(predict(both, x, id = "r"), class = "posl_error_argument")
})
