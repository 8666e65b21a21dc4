three <- c("low", "mid", "high")

test_that("classes get probabilities, and the risk is the multinomial log loss", {
  rows <- transform(make_classes(), w = rep(1:3, 50))
  sl <- super_learner(y ~ ., rows, weights = "w")
  expect_probabilities(fitted(sl), three)
  expect_probabilities(predict(sl, rows[1, 1:3]), three)
  each <- candidates(sl)
  losses <- cbind(class_log_loss(fitted(sl), rows$y), apply(each, 2, class_log_loss, rows$y))
  expect_equal(risk(sl)$risk, unname(apply(losses, 2, weighted.mean, rows$w)))
  combined <- apply(candidates(sl, newdata = rows), 3, `%*%`, weights(sl))
  expect_equal(predict(sl, rows), combined)
  expect_equal(residuals(sl)[, "mid"], (rows$y == "mid") - fitted(sl)[, "mid"])
  expect_identical(augment(sl)$y, rows$y)
  expect_identical(augment(sl)$.fitted_high, fitted(sl)[, "high"])
  expect_identical(glance(sl)$risk, risk(sl)$risk[1])
  expect_output(print(sl), "low, mid, high")
  expect_identical(predict(unserialize(serialize(sl, NULL)), rows), predict(sl, rows))
  withr::local_pdf(NULL)
  expect_silent(plot(sl, c("risk", "weights", "regret")))
  panel <- super_learner_panels(sl, "forecasts", outcome = "mid")[[1]]
  expect_identical(panel$y, 1 * (rows$y == "mid")[order(fitted(sl)[, "mid"])])
  expect_silent(plot(sl, "calibration", outcome = "high"))
})

test_that("the weights are the best on the simplex", {
  rows <- make_classes()
  learners <- list(lrn_glm(formula = ~a), lrn_glm(formula = ~b), lrn_mean())
  sl <- super_learner(y ~ ., rows, learners, outer = FALSE)
  likelihoods <- exp(-apply(candidates(sl), 2, class_log_loss, rows$y))
  # The EM algorithm for the proportions of a mixture.
  best <- rep(1 / 3, 3)
  for (i in 1:5000) best <- best * colMeans(likelihoods / c(likelihoods %*% best))
  expect_equal(weights(sl), best, tolerance = 1e-4)
  chosen <- super_learner(y ~ ., rows, learners, rule = rule_select(), outer = FALSE)
  expect_equal(unname(weights(chosen)), 1 * (1:3 == which.min(risk(chosen)$risk[-1])))
})

test_that("lrn_glm() is the multinomial regression of nnet, and lrn_mean() the shares", {
  skip_if_not_installed("nnet")
  rows <- transform(make_classes(), w = rep(1:3, 50), twice = 2 * a, constant = 1)
  sl <- super_learner(y ~ ., rows, list(lrn_glm(), lrn_mean()), weights = "w", outer = FALSE)
  each <- candidates(sl, newdata = rows)
  peer <- nnet::multinom(y ~ a + b + arm, rows, w, trace = FALSE, reltol = 1e-14)
  expect_equal(each[, "glm", ], fitted(peer), tolerance = 1e-4, ignore_attr = TRUE)
  expect_equal(each[1, "mean", ], c(proportions(xtabs(w ~ y, rows))), tolerance = 1e-5)
})

test_that("the ridge is that of glmnet, in rows", {
  skip_if_not_installed("glmnet")
  rows <- make_classes()
  x <- as.matrix(rows[1:2])
  peer <- glmnet::glmnet(x, rows$y, "multinomial", alpha = 0, lambda = 5 / 150, thresh = 1e-14)
  learners <- list(lrn_glm(ridge = 5), lrn_glmnet(alpha = 0, lambda = 5 / 150, thresh = 1e-14))
  each <- candidates(super_learner(y ~ a + b, rows, learners, outer = FALSE), newdata = rows)
  expected <- predict(peer, x, type = "response")[, , 1]
  for (j in 1:2) expect_equal(each[, j, ], expected, tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("any other learner takes each class against the rest", {
  rows <- make_classes()
  logistic <- new_learner(
    function(x, y) glm.fit(cbind(1, x), y, family = binomial())$coefficients,
    function(model, x) plogis(cbind(1, x) %*% model)
  )
  sl <- super_learner(y ~ a + b, rows, list(lrn_glm("binomial"), logistic), outer = FALSE)
  apart <- sapply(three, function(level) fitted(glm(y == level ~ a + b, binomial, rows)))
  for (j in 1:2) {
    expect_equal(
      candidates(sl, newdata = rows)[, j, ], proportions(apart, 1),
      tolerance = 1e-4, ignore_attr = TRUE
    )
  }
})

test_that("the labels' type and order, and the order of the rows, do not matter", {
  rows <- make_classes()
  run <- function(data, formula = y ~ a + b) fitted(super_learner(formula, data, outer = FALSE))
  expected <- run(rows)
  expect_identical(run(transform(rows, y = as.ordered(y))), expected)
  text <- run(transform(rows, y = as.character(y)))
  expect_probabilities(text, sort(three))
  expect_equal(text[, three], expected, tolerance = 1e-5)
  expect_equal(run(rows[150:1, ])[150:1, ], expected)
  coded <- run(transform(rows, y = 10 * as.integer(y)), factor(y) ~ a + b)
  expect_probabilities(coded, c("10", "20", "30"))
  expect_equal(coded, expected, ignore_attr = TRUE)
})

test_that("a fold's forecasts do not depend on its own outcomes", {
  rows <- make_classes()
  cv <- cv_vfold(3, strata = "arm")
  before <- super_learner(y ~ a + b, rows, cv = cv)
  own <- before$state$fold == 1
  rows$y[own] <- rev(rows$y[own])
  expect_equal(fitted(super_learner(y ~ a + b, rows, cv = cv))[own, ], fitted(before)[own, ])
})

test_that("rare classes are spread over the folds, and absent ones stay possible", {
  rows <- transform(make_classes(), y = as.character(y))
  rows$y[1:6] <- c("once", rep("five", 5))
  rows$y[7:8] <- c(NA, "")
  expect_warning(sl <- super_learner(y ~ ., rows), "in one fold.*\"once\"")
  expect_setequal(sl$state$fold[2:6], 1:5)
  expect_probabilities(fitted(sl), c("five", "high", "low", "mid", "once"))
  taught <- sum(sl$state$fold[-(7:8)] != sl$state$fold[1])
  expect_equal(fitted(sl)[[1, "once"]], 0.5 / (taught + 1), tolerance = 1e-3)
  clustered <- quietly(super_learner(y ~ a, cbind(rows, id = 1:75), cv = cv_vfold(cluster = "id")))
  expect_identical(clustered$state$fold[1:75], clustered$state$fold[76:150])
  expect_equal(risk(sl)$n[1], 148)
  expect_equal(risk(sl)$risk[1], mean(class_log_loss(fitted(sl), rows$y), na.rm = TRUE))
  expect_warning(two <- super_learner(Species ~ ., iris[51:150, ]), class = "posl_warning_unused")
  expect_probabilities(fitted(two), levels(iris$Species))
  expect_lt(max(fitted(two)[, "setosa"]), 0.01)
})

test_that("adapters model the classes together, also rare ones", {
  skip_if_not_installed("glmnet")
  skip_if_not_installed("ranger")
  rows <- make_classes()
  rows$y <- factor(replace(as.character(rows$y), 1:3, c("once", "two", "two")))
  learners <- list(lrn_mean(), lrn_glmnet(nlambda = 10), lrn_ranger(trees = 200))
  sl <- quietly(super_learner(y ~ ., rows, learners, cv = cv_vfold(3), outer = FALSE))
  expect_equal(risk(sl)$n, rep(150, 4))
  each <- candidates(sl, newdata = rows)
  for (j in 2:3) {
    expect_probabilities(each[, j, ], levels(rows$y))
    expect_lt(mean(class_log_loss(each[, j, ], rows$y)), 0.9 * risk(sl)$risk[2])
  }
  flat <- super_learner(y ~ 1, make_classes(), learners, outer = FALSE)
  expect_equal(risk(flat)$risk[3:4], rep(risk(flat)$risk[2], 2))
})

test_that("a learner that fails sleeps, and the others still sum to 1", {
  rows <- make_classes()
  patchy <- new_learner(function(x, y) mean(y), function(model, x) ifelse(x[, 1] > 1, NA, model))
  broken <- new_learner(function(x, y) stop("No fit."), function(model, x) 0)
  expect_warning(sl <- super_learner(y ~ a, rows, list(patchy, broken, lrn_glm())), "No fit.")
  expect_equal(risk(sl)$n, c(150, sum(rows$a <= 1), 0, 150))
  expect_probabilities(fitted(sl), three)
  expect_probabilities(fitted(quietly(super_learner(y ~ a, rows, broken))), three)
})

test_that("every rule gives probabilities or is refused", {
  rows <- make_classes(60)
  for (name in grep("^rule_", getNamespaceExports("posl"), value = TRUE)) {
    rule <- getExportedValue("posl", name)()
    run <- function() {
      super_learner(y ~ a, rows, list(lrn_mean(), lrn_glm()), rule = rule, outer = FALSE)
    }
    if (name %in% c("rule_nnls", "rule_ridge") || !rule$name %in% c("convex", class_rules)) {
      expect_error(run(), class = "posl_error_unsupported")
    } else {
      expect_probabilities(fitted(run()), three)
    }
  }
})

test_that("what classes cannot do is refused", {
  rows <- make_classes(30)
  expect_refusal(super_learner(y ~ a, rows, loss = loss_square()), "unsupported")
  expect_refusal(super_learner(y ~ a, rows, intervals = interval_split()), "unsupported")
  expect_refusal(super_learner(y ~ a, rows, rule = rule_sgd(scale = "logit")), "unsupported")
  expect_refusal(super_learner(y ~ a, transform(rows, y = paste0("id", 1:30))), "outcome_type")
  expect_refusal(super_learner(y ~ a, transform(rows, y = c("a", "b", "n/a"))), "outcome_type")
  expect_refusal(super_learner(y ~ a, transform(rows, y = c("1", "2", "3"))), "outcome_type")
  expect_refusal(super_learner(factor(y) ~ a, data.frame(y = 1:101, a = 1)), "limit")
})

test_that("a categorical task has sl3's own cross-validated forecasts", {
  skip_if_not_installed("sl3")
  skip_if_not_installed("rpart")
  rows <- make_classes()
  task <- sl3::make_sl3_Task(rows, c("a", "b"), "y", folds = origami::make_folds(150, V = 3))
  tree <- sl3::Lrnr_rpart$new()
  sl <- super_learner(task, list(tree, sl3::Lrnr_glm$new(), lrn_glm("binomial")), outer = FALSE)
  crossed <- sl3::Lrnr_cv$new(sl3::Stack$new(tree, sl3::Lrnr_mean$new()))$train(task)$predict(task)
  expected <- sl3::unpack_predictions(crossed[[1]])
  expect_equal(candidates(sl)[, 1, ], expected[, three], tolerance = 1e-4, ignore_attr = TRUE)
  expect_equal(candidates(sl)[, 2, ], candidates(sl)[, 3, ], tolerance = 1e-4)
  expect_identical(predict(sl, task), predict(sl, rows))

  stack <- list(tree, sl3::Lrnr_mean$new())
  theirs <- sl3::Lrnr_sl$new(stack, Lrnr_posl_meta$new())$train(task)
  ours <- super_learner(task, stack, outer = FALSE)
  expect_equal(theirs$coefficients, weights(ours), tolerance = 1e-4, ignore_attr = TRUE)
  combined <- sl3::unpack_predictions(theirs$predict(task))
  expect_equal(combined[, three], predict(ours, rows), tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("a categorical task of numbers is not taken for numbers in silence", {
  skip_if_not_installed("sl3")
  rows <- transform(make_classes(), y = as.integer(y))
  task <- sl3::make_sl3_Task(rows, "a", "y", outcome_type = "categorical", folds = 3L)
  expect_warning(super_learner(task), "holds numbers", class = "posl_warning_unused")
  expect_probabilities(fitted(super_learner(factor(y) ~ a, task)), c("1", "2", "3"))
})

test_that("a super learner of classes is judged and explained", {
  rows <- transform(make_classes(300), noise = rnorm(300))
  line <- new_learner(
    function(x, y) lm.fit(cbind(1, x), y)$coefficients, function(model, x) c(cbind(1, x) %*% model)
  )
  sl <- super_learner(y ~ ., rows, list(glm = lrn_glm(), mean = lrn_mean(), line = line))
  own <- class_log_loss(fitted(sl), rows$y)
  expect_equal(risk(sl)$se[1], sd(own) / sqrt(300))
  test <- t.test(own - class_log_loss(candidates(sl)[, "mean", ], rows$y))
  expect_equal(compare_risk(sl)$statistic[2], unname(test$statistic))
  other <- super_learner(y ~ a, transform(rows, y = rev(y)), list(lrn_mean()))
  expect_error(compare_risk(sl, other), class = "posl_error_shape")
  expect_identical(score_fit(sl)$outcome, three)
  expect_equal(score_fit(sl)$brier, unname(colMeans(residuals(sl)^2)))

  new <- transform(make_classes(2000, seed = 2), noise = rnorm(2000))
  importance <- term_importance(sl, new)
  risk_of <- function(rows) mean(class_log_loss(predict(sl, rows), rows$y))
  rise <- risk_of(transform(new, a = rev(a))) - risk_of(new)
  expect_equal(importance$importance[importance$term == "a"], rise, tolerance = 0.15)
  expect_identical(importance$term[4], "noise")

  line <- learner_model(sl, "line")$mid
  expect_equal(sort(line), sort(coef(lm(y == "mid" ~ ., rows))), ignore_attr = TRUE)
  expect_error(learner_model(sl, "mean"), class = "posl_error_unsupported")
  skip_if_not_installed("nnet")
  model <- learner_model(sl, "glm")
  expected <- coef(nnet::multinom(y ~ ., rows, trace = FALSE, reltol = 1e-12))
  expect_equal((model[, -1] - model[, 1])[colnames(expected), ], t(expected), tolerance = 1e-3)
})
