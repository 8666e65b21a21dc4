# These are too slow for `R CMD check`; tools/test.R runs them.
skip_on_cran()

spread_rows <- function(n, seed) {
  set.seed(seed)
  x <- runif(n, 0, 3)
  data.frame(
    y = 2 * x + (0.2 + 0.3 * x) * rnorm(n), x = x, twice = 2 * x, flat = 1, g = c("a", "b")
  )
}

test_that("every adapter is listed, and tested here", {
  table <- list_learners()
  wrappers <- c("window", "growing", "retire", "residual", "neighbours", "screen")
  exported <- sub("lrn_", "", grep("^lrn_", getNamespaceExports("posl"), value = TRUE))
  expect_setequal(table$learner, sprintf("lrn_%s()", setdiff(exported, wrappers)))
  tested <- sprintf("lrn_%s()", names(adapters))
  expect_true(all(table$learner[table$package != "posl"] %in% tested))
})

for (package in setdiff(names(adapters), series_adapters)) {
  test_that(paste(package, "finds the mean and the quantiles in order, and survives saving"), {
    learner <- adapter_or_skip(package)
    tau <- c(0.9, 0.1)
    new <- spread_rows(1000, 2)
    fit <- function(loss) {
      super_learner(
        y ~ ., spread_rows(400, 1), learner,
        loss = loss, cv = cv_vfold(2), outer = FALSE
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

  test_that(paste(package, "fits the losses that it declares, and heeds row weights"), {
    learner <- adapter_or_skip(package)
    rows <- transform(spread_rows(500, 1), w = 1)
    run <- function(y, ...) {
      rows$y <- y
      predict(super_learner(y ~ x + g, rows, learner, cv = cv_vfold(2), outer = FALSE, ...), rows)
    }
    truth <- plogis(2 * rows$x - 3)
    losses <- if (learner$name == "adapter") about_adapter(learner$settings)$losses
    if ("log" %in% losses) {
      expect_lt(
        mean(abs(run(5 + 2 * rbinom(500, 1, truth), loss = loss_log(c(5, 7))) - 5 - 2 * truth)), 0.2
      )
    }
    if ("poisson" %in% losses) {
      expect_lt(
        mean(abs(run(rpois(500, exp(rows$x)), loss = loss_poisson()) / exp(rows$x) - 1)), 0.2
      )
    }
    odd <- 1:500 %% 4 < 2
    rows$w[odd] <- 0.001
    # With weights so unequal, qgam may warn about its search.
    expect_lt(abs(mean(quietly(run(rows$y + 3 * odd, weights = "w")) - 2 * rows$x)), 0.8)
  })
}

for (package in names(adapters)) {
  test_that(paste(package, "keeps the promises in a stream, in both roles"), {
    learner <- adapter_or_skip(package, refit = 70, min_rows = 60)
    panel <- transform(make_panel(subjects = 2, times = 70, ragged = FALSE), w = 1 + time %% 3)
    start <- function(data) {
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
  expect_error(
    check_package(c("stats", "nosuch"), "x"), "install.packages..nosuch",
    class = "posl_error_missing_package"
  )
})

test_that("the series adapters give their packages' own forecasts", {
  set.seed(1)
  series <- data.frame(
    y = 20 + c(arima.sim(list(ar = c(1.1, -0.5)), 130)) + 3 * sin(1:130 * pi / 2)
  )
  ours <- function(learner, h = 1) {
    fit <- posl(y ~ 1, series, historical = list(), individual = learner, horizon = h)
    fitted(fit)[119 + h]
  }
  skip_if_not_installed("forecast")
  past <- ts(series$y[1:119], frequency = 4)
  for (h in c(1, 3)) {
    arima <- forecast::forecast(forecast::auto.arima(past, max.P = 0), h)$mean[h]
    expect_equal(ours(lrn_arima(max.P = 0, period = 4, window = 119, min_rows = 119), h), arima)
    ets <- forecast::forecast(forecast::ets(past, additive.only = TRUE), h)$mean[h]
    expect_equal(ours(lrn_ets(period = 4, min_rows = 119), h), ets, tolerance = 0.01)
  }
  expect_error(super_learner(y ~ 1, series, lrn_ets()), class = "posl_error_unsupported")
  skip_if_not_installed("tsDyn")
  capture.output(setar <- suppressWarnings(tsDyn::setar(c(past), m = 2)))
  expect_equal(ours(lrn_setar(min_rows = 119), 3), predict(setar, n.ahead = 3)[3])
})

test_that("a screen keeps the columns that matter", {
  set.seed(1)
  rows <- data.frame(matrix(rnorm(150 * 30), 150))
  rows$y <- 3 * rows$X7 - 2 * rows$X21 + rnorm(150)
  for (method in c("lasso", "forest")) {
    screen <- adapter_or_skip(method, keep = 2)
    fit <- super_learner(y ~ ., rows, screen, outer = FALSE)
    expect_equal(predict(fit, rows), unname(fitted(lm(y ~ X7 + X21, rows))))
  }
})

test_that("default_learners() and recent() stand for what the default library has", {
  panel <- make_panel()
  fit <- fit_panel(
    panel,
    historical = list(default_learners(), again = lrn_glm(formula = ~ . + recent(y)))
  )
  expect_identical(candidates(fit)[, -4], candidates(fit_panel(panel)))
  blocks <- lapply(library_learners(fit$spec$library), `[[`, "blocks")
  expect_identical(blocks[[4]], blocks[[3]])
  recent <- function(x) x^2
  expect_identical(
    fitted(fit_panel(panel, formula = y ~ recent(x))),
    fitted(fit_panel(panel, formula = y ~ I(x^2)))
  )
})
