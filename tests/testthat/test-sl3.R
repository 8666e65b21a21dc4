sl3_rows <- function(n = 200, seed = 1) {
  set.seed(seed)
  rows <- data.frame(
    a = rnorm(n), b = runif(n), g = factor(sample(c("u", "v"), n, TRUE)), w = rexp(n)
  )
  cbind(rows, y = rows$a + sin(6 * rows$b) + rows$b * rnorm(n), hit = rbinom(n, 1, plogis(rows$a)))
}

sl3_stack <- function() {
  sl3::Stack$new(
    sl3::Lrnr_mean$new(), sl3::Lrnr_glm$new(), sl3::Lrnr_glm$new(covariates = "b", name = "only_b")
  )
}

panel_task <- function(rows, ...) {
  rows$id <- factor(rows$id, paste0("s", 1:6))
  sl3::make_sl3_Task(rows, c("x", "arm"), "y", id = "id", time = "time", ...)
}

test_that("our metalearner's cross-validated risk is no higher than that of sl3's own", {
  skip_if_not_installed("sl3")
  rows <- sl3_rows()
  task <- sl3::make_sl3_Task(rows, c("a", "b", "g"), "y", folds = origami::make_folds(200, V = 3))
  fit <- sl3::Lrnr_sl$new(sl3_stack(), sl3::make_learner(Lrnr_posl_meta))$train(task)
  meta_task <- fit$fit_object$cv_meta_task
  risk_of <- function(meta, loss) {
    mean(loss(c(meta$train(meta_task)$predict()), rows$y, loss.type = loss))
  }
  nnls <- sl3::Lrnr_nnls$new(convex = TRUE)
  expect_lte(risk_of(Lrnr_posl_meta$new(), loss_square()), risk_of(nnls, loss_square()) + 1e-12)
  expect_equal(
    fit$predict(task),
    c(as.matrix(fit$fit_object$cv_fit$predict_fold(task, "full")) %*% fit$coefficients)
  )
  expect_named(fit$coefficients, names(meta_task$X))

  pinball <- loss_pinball(0.8)
  solnp <- sl3::Lrnr_solnp$new(sl3::metalearner_linear, function(pred, observed) {
    loss(c(pred), observed, loss.type = pinball)
  })
  expect_lte(risk_of(Lrnr_posl_meta$new(loss = pinball), pinball), risk_of(solnp, pinball) + 1e-12)
})

test_that("a task and a stack run through posl() and update()", {
  skip_if_not_installed("sl3")
  panel <- transform(make_panel(times = 16), arm = factor(arm), w = 1 + time %% 2)
  early <- panel$time <= 10
  run <- function(...) {
    posl(..., historical = sl3_stack()$params$learners[1:2], individual = list(lrn_last()))
  }
  fit <- update(
    run(panel_task(panel[early, ], weights = "w")), panel_task(panel[!early, ], weights = "w")
  )
  expect_identical(outputs(fit), outputs(run(y ~ x + arm, panel, "id", "time", weights = "w")))
  lagged <- posl(y ~ lags(y, 1), panel_task(panel))
  expect_identical(fitted(lagged), fitted(fit_panel(panel, formula = y ~ lags(y, 1))))
  expect_refusal(posl(panel_task(panel, offset = "w")), "unsupported")
})

test_that("super_learner() on a task has sl3's own cross-validated forecasts", {
  skip_if_not_installed("sl3")
  rows <- sl3_rows()
  folds <- origami::make_folds(200, V = 3)
  for (outcome in c("y", "hit")) {
    task <- sl3::make_sl3_Task(rows, c("a", "b"), outcome, folds = folds)
    loss <- if (outcome == "y") loss_square() else loss_log()
    fit <- super_learner(task, sl3_stack(), loss = loss, outer = FALSE)
    theirs <- sl3::Lrnr_cv$new(sl3_stack())$train(task)$predict()
    expect_equal(unname(candidates(fit)), unname(as.matrix(theirs)))
  }
  expect_identical(colnames(candidates(fit)), c("Lrnr_mean", "Lrnr_glm", "Lrnr_glm_1"))
  screened <- sl3::Pipeline$new(sl3::Lrnr_screener_correlation$new(num_screen = 2), sl3_stack())
  expect_length(lrn_sl3(screened), 3)
})

test_that("Lrnr_posl trains, predicts and updates as posl() does", {
  skip_if_not_installed("sl3")
  panel <- transform(make_panel(times = 16), arm = factor(arm))
  early <- panel$time <= 10
  formula <- y ~ lags(y, 1) + x
  trained <- Lrnr_posl$new(formula, rule = rule_boa())$train(panel_task(panel[early, ]))
  ours <- fit_panel(panel[early, ], formula = formula, rule = rule_boa())
  expect_identical(trained$predict(), fitted(ours))
  expect_identical(
    trained$predict(panel_task(panel)), c(fitted(ours), predict(ours, panel[!early, ]))
  )
  updated <- trained$update(panel_task(panel))
  expect_identical(updated$predict(), fitted(update(ours, panel[!early, ])))
  expect_identical(trained$predict(), fitted(ours))

  folds <- cv_folds(cv_rolling_origin(8, batch = 4), panel, "id", "time")
  stacked <- sl3::Lrnr_sl$new(
    list(Lrnr_posl$new(formula), sl3::Lrnr_mean$new()), Lrnr_posl_meta$new()
  )
  fit <- stacked$train(panel_task(panel, folds = folds))
  expect_equal(sum(fit$coefficients), 1)
})

test_that("origami's folds are taken as they are, and ours work in origami", {
  skip_if_not_installed("origami")
  series <- make_series()
  folds <- origami::folds_rolling_window(60, 20, 3, 1, 5)
  expect_identical(
    outputs(posl(y ~ x, series, cv = folds)),
    outputs(posl(y ~ x, series, cv = cv_rolling_window(20, 3, 1, batch = 5)))
  )
  expect_refusal(posl(y ~ x, series, cv = folds[-2]), "unsupported")
  expect_refusal(super_learner(y ~ x, series, cv = folds), "unsupported")

  folds <- cv_folds(cv_vfold(4), series)
  held_out_means <- function(fold) {
    list(at = origami::validation(), mean = rep(mean(origami::training(series)$y), 15))
  }
  theirs <- origami::cross_validate(held_out_means, folds, use_future = FALSE)
  ours <- candidates(super_learner(y ~ x, series, lrn_mean(), cv = folds))
  expect_equal(ours[theirs$at, 1], theirs$mean)
})
