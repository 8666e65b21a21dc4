# Small settings, for speed.
adapters <- list(
  quantreg = function(...) lrn_quantreg(...),
  lightgbm = function(...) lrn_lightgbm(rounds = 60, ...),
  grf = function(...) lrn_grf(trees = 60, ...),
  drf = function(...) lrn_drf(trees = 60, ...),
  qgam = function(...) lrn_qgam(k = 4, ...),
  qrnn = function(...) lrn_qrnn(hidden = 2, iter.max = 60, ...)
)

spread_rows <- function(n, seed) {
  set.seed(seed)
  x <- runif(n, 0, 3)
  data.frame(
    y = 2 * x + (0.2 + 0.3 * x) * rnorm(n), x = x, twice = 2 * x, flat = 1, g = c("a", "b")
  )
}

test_that("every exported adapter is tested here", {
  exported <- Filter(function(learner) !is.null(learner$package), registered("^lrn_"))
  expect_true(all(gather(exported, "package") %in% names(adapters)))
})

for (package in names(adapters)) {
  test_that(paste(package, "finds the quantiles, in the order asked for, and survives saving"), {
    skip_if_not_installed(package)
    tau <- c(0.9, 0.1)
    new <- spread_rows(1000, 2)
    fit <- function(loss) {
      super_learner(
        y ~ ., spread_rows(400, 1), adapters[[package]](),
        loss = loss, cv = cv_vfold(2),
        outer = FALSE
      )
    }
    quantiles <- expect_silent(fit(loss_pinball(tau, sort = FALSE)))
    forecast <- predict(quantiles, new)
    truth <- 2 * new$x + outer(0.2 + 0.3 * new$x, qnorm(tau))
    expect_lt(max(score_pinball(new$y, forecast, tau) / score_pinball(new$y, truth, tau)), 1.35)
    expect_identical(
      in_new_process(quote(predict(input$fit, input$new)), list(fit = quantiles, new = new)),
      forecast
    )
    expect_equal(predict(quantiles, new[5, ]), forecast[5, , drop = FALSE])
    expect_false(contains(quantiles, function(x) typeof(x) == "externalptr"))
    expect_lt(mean((predict(fit(loss_square()), new) - 2 * new$x)^2), 0.1)
  })

  test_that(paste(package, "keeps the promises in a stream, in both roles"), {
    skip_if_not_installed(package)
    panel <- transform(make_panel(subjects = 2, times = 70, ragged = FALSE), w = 1 + time %% 3)
    start <- function(data) {
      learner <- adapters[[package]](refit = 70, min_rows = 60)
      fit_panel(
        data,
        formula = y ~ lags(y, 1) + x, historical = learner, individual = learner,
        loss = loss_pinball(c(0.2, 0.8)), weights = "w"
      )
    }
    whole <- quietly(start(panel))
    expect_false(anyNA(candidates(whole)))
    expect_equal(outputs(fit_in_chunks(start, panel, c(59, 61, 125))), outputs(whole))
    changed <- quietly(start(transform(panel, y = replace(y, time >= 65, 0))))
    expect_identical(
      rows_of(candidates(changed), panel$time <= 65), rows_of(candidates(whole), panel$time <= 65)
    )
  })
}

test_that("quantreg's adapter is rq(), and a constant outcome or design needs no package call", {
  skip_if_not_installed("quantreg")
  rows <- transform(spread_rows(100, 1), w = rexp(100))
  run <- function(formula, rows) {
    predict(
      super_learner(formula, rows, lrn_quantreg(), loss = loss_pinball(0.3), weights = "w"), rows
    )
  }
  expect_equal(
    run(y ~ x + twice + g, rows), unname(fitted(quantreg::rq(y ~ x + g, 0.3, rows, weights = w)))
  )
  expect_equal(run(y ~ flat, rows), unname(fitted(quantreg::rq(y ~ 1, 0.3, rows, weights = w))))
  expect_equal(run(y ~ x, transform(rows, y = 4)), rep(4, 100))
})

test_that("an absent package is named before any work", {
  expect_error(adapter("nosuchpackage"), "install.packages", class = "posl_error_missing_package")
})
