# Models of other frameworks: how they are stored, and parsnip's kinds of them.

# These are too slow for `R CMD check`; tools/test.R runs them.
skip_on_cran()

barts <- list(
  parsnip = function() {
    lrn_parsnip(parsnip::set_engine(parsnip::bart(trees = 10), "dbarts", ndpost = 30))
  },
  sl3 = function() lrn_sl3(sl3::Lrnr_dbarts$new(ntree = 10L, ndpost = 30))
)

for (name in names(barts)) {
  test_that(paste("BART keeps its trees through", name), {
    skip_without(name, "dbarts")
    rows <- setting_rows()
    # sl3 tells of a default of its own that dbarts does not take.
    fit <- suppressMessages(fit_alone(barts[[name]](), formula = y ~ a + b))
    forecast <- predict(fit, rows)
    expect_lt(mean((forecast - rows$y)^2), 0.2 * var(rows$y))
    expect_identical(
      in_new_process(quote(predict(input$fit, input$rows)), list(fit = fit, rows = rows)), forecast
    )
  })
}

test_that("a model that changes when it is stored sleeps and says why", {
  skip_without("SuperLearner")
  # The pointer is to a routine of R's, and is null once it is read back.
  pointer <- function() getDLLRegisteredRoutines("stats")$.Call[[1]]$address
  wrapper <- function(Y, on_loss, ...) { # nolint: object_name_linter.
    fit <- list(pointer = pointer(), mean = mean(Y), on_loss = on_loss)
    list(fit = structure(fit, class = "posl_test_pointer"))
  }
  registerS3method("predict", "posl_test_pointer", function(object, newdata, ...) {
    lost <- identical(object$pointer, unserialize(serialize(object$pointer, NULL)))
    object$mean + newdata$a * if (lost) object$on_loss() else 1
  }, asNamespace("stats"))
  run <- function(on_loss) {
    learners <- list(lone = lrn_superlearner(wrapper, on_loss = on_loss), lrn_mean())
    super_learner(y ~ a, transform(setting_rows(), y = y + 1e7), learners, outer = FALSE)
  }
  for (on_loss in list(function() 0, function() NA, function() stop("The pointer is null."))) {
    expect_warning(run(on_loss), "`lone` failed.*does not survive being stored")
  }
  expect_silent(run(function() 1))
})

test_that("parsnip's descriptors are of each fit's own data", {
  skip_without("parsnip", "ranger")
  mtry <- function(model) {
    learner_model(expect_silent(fit_alone(lrn_parsnip(model))), "lone")$fit$mtry
  }
  fewer <- 1
  all_columns <- function() parsnip::.cols()
  expect_equal(mtry(parsnip::rand_forest(mtry = .cols() - fewer, trees = 5)), 2)
  expect_equal(mtry(parsnip::rand_forest(mtry = parsnip::.preds(), trees = 5)), 3)
  expect_equal(mtry(parsnip::rand_forest(mtry = all_columns(), trees = 5)), 3)
  large <- runif(1e5)
  expect_lt(length(serialize(lrn_parsnip(parsnip::rand_forest(mtry = .cols())), NULL)), 1e5)
})

test_that("a parsnip model that could never be fitted is refused at once", {
  skip_without("parsnip", "glmnet")
  for (model in list(
    parsnip::rand_forest(mtry = no_such_object), parsnip::rand_forest(mtry = tune()),
    parsnip::linear_reg(engine = "glmnet")
  )) {
    expect_error(lrn_parsnip(model), "cannot be fitted", class = "posl_error_argument")
  }
})

test_that("parsnip's quantile mode forecasts the loss's quantiles", {
  skip_without("quantreg")
  skip_if_not_installed("parsnip", "1.3.0")
  rows <- setting_rows(151)
  model <- parsnip::linear_reg(engine = "quantreg") |>
    parsnip::set_mode("quantile regression", quantile_levels = 0.3)
  theirs <- function(tau) unname(fitted(quantreg::rq(y ~ a + b + c, tau, rows)))
  ours <- function(loss) unname(expect_silent(forecast_alone(model, rows, loss = loss)))
  expect_equal(ours(loss_pinball(c(0.9, 0.1), sort = FALSE)), cbind(theirs(0.9), theirs(0.1)))
  expect_equal(ours(loss_pinball(0.8)), theirs(0.8))
  expect_equal(ours(loss_square()), theirs(0.5))
})

test_that("parsnip's additive model gets smooths, for numbers and for events", {
  skip_without("parsnip", "mgcv")
  rows <- transform(setting_rows(400), w = 1:2)
  truth <- sin(6 * rows$a)
  ours <- function(y, mode, ...) {
    rows$y <- y
    model <- parsnip::gen_additive_mod(mode)
    expect_silent(forecast_alone(model, rows, formula = y ~ a + flat, ...))
  }
  y <- truth + rnorm(400, sd = 0.2)
  expect_lt(mean((ours(y, "regression", weights = "w") - truth)^2), 0.005)
  y <- rbinom(400, 1, plogis(2 * truth))
  expect_lt(mean((ours(y, "classification", loss = loss_log()) - plogis(2 * truth))^2), 0.015)
})

test_that("a parsnip engine that takes no row weights is fitted without them", {
  skip_without("parsnip", "nnet")
  rows <- transform(setting_rows(), w = 1:2)
  model <- parsnip::mlp("regression", hidden_units = 2, penalty = 0.01)
  forecast <- expect_silent(forecast_alone(model, rows, formula = y ~ a + b, weights = "w"))
  expect_lt(mean((forecast - rows$y)^2), 0.2 * var(rows$y))
})
