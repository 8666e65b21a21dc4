test_that("wrappers and screens by name give SuperLearner's own forecasts", {
  skip_if_not_installed("SuperLearner")
  rows <- make_series(80)
  folds <- cv_vfold(4)
  libraries <- list(c("SL.glm", "SL.mean"), list("SL.mean", c("SL.glm", "screen.corP", "All")))
  for (library in libraries) {
    screens <- list(screen.corP = function(X, ...) names(X) == "x") # nolint: object_name_linter.
    env <- list2env(screens, parent = asNamespace("SuperLearner"))
    sl <- do.call(super_learner, list(y ~ x + z, rows, library, cv = folds), envir = env)
    peer <- SuperLearner::SuperLearner(
      rows$y, rows[c("x", "z")],
      SL.library = library, env = env,
      cvControl = list(V = 4, validRows = split(1:80, sl$state$fold))
    )
    expect_equal(unname(candidates(sl)), peer$Z)
    expect_equal(candidates(sl, newdata = rows), peer$library.predict, ignore_attr = TRUE)
  }
  expect_named(weights(sl), c("SL.mean", "SL.glm_screen.corP", "SL.glm_All"))
})

test_that("names mix with learners, may be the user's own, and serve classes", {
  skip_if_not_installed("SuperLearner")
  own <- SuperLearner::SL.glm
  sl <- super_learner(y ~ a, make_classes(), list(flat = "SL.mean", "own", lrn_glm("binomial")))
  expect_named(weights(sl), c("flat", "own", "glm"))
  expect_equal(candidates(sl)[, "own", ], candidates(sl)[, "glm", ], tolerance = 1e-4)
})

test_that("a name that is no wrapper is refused", {
  skip_if_not_installed("SuperLearner")
  run <- function(learners) super_learner(mpg ~ wt, mtcars, learners)
  expect_refusal(run(c("SL.glm", "SL.nothing")), "argument")
  expect_refusal(run(c("SL.glm", "screen.corP")), "argument")
  expect_refusal(run(list(c("SL.glm", "screen.nothing"))), "argument")
  expect_refusal(run(c("SL.glm", NA)), "argument")
  expect_refusal(run("glm"), "argument")
})
