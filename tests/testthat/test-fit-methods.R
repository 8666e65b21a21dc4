test_that("results have the documented shapes and names", {
  panel <- make_panel()
  n <- nrow(panel)
  learners <- list(
    historical = list(a = lrn_glm(), lrn_mean()),
    individual = list(a = lrn_glm(), lrn_ewma(), lrn_ewma(0.1), b = lrn_last())
  )
  names <- c(
    "historical_a", "historical_mean", "individual_a", "individual_ewma", "individual_ewma_1", "b"
  )
  fit <- do.call(fit_panel, c(list(panel), learners))
  expect_identical(residuals(fit), panel$y - fitted(fit))
  expect_identical(dimnames(weights(fit)), list(NULL, names))
  expect_identical(dimnames(coef(fit)), list(paste0("s", 1:6), names))

  several <- do.call(fit_panel, c(list(panel, horizon = c(4, 1)), learners))
  expect_identical(dim(fitted(several)), c(n, 2L))
  expect_identical(dimnames(candidates(several)), list(NULL, names, c("h1", "h4")))
  expect_identical(fitted(several)[, "h1"], fitted(fit))
})

test_that("risk() is the weighted mean loss of the scored rows", {
  panel <- make_panel()
  panel$w <- rexp(nrow(panel))
  fit <- fit_panel(panel, weights = "w", history = make_history()[, 1:5] |> transform(w = 1))
  losses <- (cbind(fitted(fit), candidates(fit)) - panel$y)^2
  mean_of <- function(x, rows = TRUE) unname(apply(x[rows, ], 2, weighted.mean, panel$w[rows]))
  expect_equal(risk(fit)$risk, mean_of(losses))
  expect_equal(risk(fit)$weight, c(NA, mean_of(weights(fit))))
  subjects <- risk(fit, by = "subject")
  expect_equal(subjects$risk[subjects$id == "s3"], mean_of(losses, panel$id == "s3"))
})

test_that("`keep` drops logs and nothing else", {
  panel <- make_panel()
  fits <- lapply(c("all", "forecasts", "none"), function(keep) {
    fit_panel(panel, control = posl_control(keep = keep))
  })
  expect_identical(fitted(fits[[2]]), fitted(fits[[1]]))
  expect_identical(running_columns(fits[[3]]), running_columns(fits[[1]]))
  expect_identical(held_forecast(fits[[3]], h = 2), held_forecast(fits[[1]], h = 2))
  expect_error(weights(fits[[2]]), class = "posl_error_not_kept")
  expect_error(fitted(fits[[3]]), class = "posl_error_not_kept")
})

test_that("a fit, its summary and its parts print", {
  fit <- posl(
    weight ~ lags(weight, 1), ChickWeight, "Chick", "Time",
    horizon = 1:2,
    individual = lrn_glm("poisson")
  )
  expect_snapshot(fit)
  expect_snapshot(
    summary(
      posl(y ~ 1, data.frame(y = c(1, 3, 2, 4)), historical = lrn_mean(), individual = lrn_last())
    )
  )
  expect_snapshot(posl(y ~ 1, data.frame(y = 1)))
  expect_snapshot(
    list(lrn_rls(0.9), pool_by(~ sex + unit), decay_plateau(), cv_rolling_origin(batch = 5))
  )
})

test_that("plot() draws for every kind of fit and restores the graphics settings", {
  pdf(NULL)
  on.exit(dev.off())
  before <- par("mfrow", "mar", "las")
  panel <- transform(make_panel(), time = as.Date("2024-01-01") + time)
  fits <- list(
    fit_panel(panel, horizon = 1:2), posl(y ~ 1, data.frame(y = 1)),
    fit_panel(panel, individual = lapply(1:30 / 30, lrn_ewma), rule = rule_nnls()),
    fit_panel(panel, control = posl_control(keep = "none")),
    fit_panel(panel, control = posl_control(keep = "forecasts"))
  )
  for (fit in fits) expect_identical(expect_silent(plot(fit)), fit)
  expect_silent(plot(fits[[1]], type = "weights", id = "s2", horizon = 2))
  expect_identical(par("mfrow", "mar", "las"), before)
  expect_error(plot(fits[[1]], id = "nobody"), class = "posl_error_argument")
  expect_error(plot(fits[[4]], type = "weights"), class = "posl_error_not_kept")
})

test_that("on pbcseq the defaults beat the last value and match the best learner", {
  skip_if_not_installed("survival")
  visits <- survival::pbcseq
  for (y in list(log(visits$bili), visits$albumin)) {
    visits$y <- y
    fit <- posl(y ~ lags(y, 1:3) + age, visits, "id", "day")
    expect_lt(risk(fit)$risk[1], 1.02 * min(risk(fit)$risk[-1]))
    expect_lt(risk(fit)$risk[1], 0.95 * mean(diff(y)[visits$day[-1] > 0]^2))
  }
})
