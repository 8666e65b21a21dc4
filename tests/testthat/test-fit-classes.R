states <- c("well", "ill", "gone")
transitions <- matrix(c(0.8, 0.15, 0.05, 0.3, 0.5, 0.2, 0.1, 0.1, 0.8), 3, byrow = TRUE)

# Markov chains, in time order.
make_chains <- function(subjects = 4, times = 15, seed = 1) {
  set.seed(seed)
  step <- function(from, i) sample(3, 1, prob = transitions[from, ])
  in_time_order(do.call(rbind, lapply(seq_len(subjects), function(s) {
    path <- Reduce(step, seq_len(times - 1), sample(3, 1), accumulate = TRUE)
    data.frame(
      id = paste0("s", s), time = seq_len(times), y = factor(states[path], states), x = rnorm(times)
    )
  })))
}

fit_chains <- function(data, ..., formula = y ~ lags(y, 1) + x) {
  posl(formula, data, "id", "time", ...)
}

fit_small <- function(data, ...) {
  fit_chains(data, ..., historical = list(lrn_glm(ridge = 1)), individual = list(lrn_mean()))
}

test_that("a stream of classes gets probabilities, one set of weights and the multinomial risk", {
  rows <- transform(make_chains(), w = 1:3)
  rows$y[30] <- NA
  expect_warning(fit <- fit_chains(rows, weights = "w"), "The outcome `y` is missing")
  expect_probabilities(fitted(fit), states)
  expect_equal(unname(fitted(fit)[1, ]), rep(1 / 3, 3))
  each <- candidates(fit)
  expect_equal(c(apply(each, 1:2, sum)), rep(1, prod(dim(each)[1:2])))
  expect_equal(apply(each, 3, function(x) rowSums(x * weights(fit))), fitted(fit))
  scored <- rows$time > 1 & !is.na(rows$y)
  losses <- cbind(class_log_loss(fitted(fit), rows$y), apply(each, 2, class_log_loss, rows$y))
  expected <- function(at) unname(apply(losses[at, ], 2, weighted.mean, rows$w[at]))
  expect_equal(risk(fit)$risk, expected(scored))
  by_subject <- risk(fit, by = "subject")
  expect_equal(by_subject$risk[by_subject$id == "s2"], expected(scored & rows$id == "s2"))
  expect_equal(subset(risk(fit, by = "readings"), readings == 3)$risk, expected(rows$time == 4))
  expect_equal(residuals(fit)[, "ill"], (rows$y == "ill") - fitted(fit)[, "ill"])
  expect_identical(dimnames(coef(fit)), list(paste0("s", 1:4), colnames(weights(fit))))
  expect_identical(glance(fit)$risk, risk(fit)$risk[1])
  expect_identical(augment(fit)$.fitted_gone, fitted(fit)[, "gone"])
  expect_output(print(summary(fit)), "well, ill, gone")
  withr::local_pdf(NULL)
  expect_silent(plot(fit, c("forecasts", "weights", "risk", "share", "regret", "readings")))
})

test_that("the mean is the shares with one row spread evenly, and the weights are Bayes's", {
  rows <- make_chains(1, 40)
  fit <- posl(
    y ~ 1, rows,
    historical = list(), individual = list(lrn_mean(), lrn_ewma(0.5)), pooling = pool_none(),
    rule = rule_ewa(eta = 1, gradient = FALSE)
  )
  counts <- rbind(0, apply(outer(rows$y, states, `==`), 2, cumsum))[1:40, ]
  expect_equal(candidates(fit)[, 1, ], (counts + 1 / 3) / 1:40, ignore_attr = TRUE)
  losses <- apply(candidates(fit), 2, class_log_loss, rows$y)
  posterior <- proportions(exp(-rbind(0, apply(losses, 2, cumsum))[1:40, ]), 1)
  expect_equal(weights(fit), posterior, ignore_attr = TRUE)
})

test_that("the default fit finds a chain's transitions, one and two steps ahead", {
  rows <- make_chains(60, 30)
  fit <- fit_chains(rows, horizon = 1:2, formula = y ~ lags(y, 1))
  future <- forecast(fit, h = 2)
  expect_named(future, c("id", "time", "horizon", states))
  expect_probabilities(as.matrix(future[states]), states)
  last <- rows[rows$time == 30, ]
  from <- as.integer(last$y)[match(future$id, last$id)]
  truth <- rbind(transitions, transitions %*% transitions)[from + 3 * (future$horizon - 1), ]
  expect_lt(mean(abs(as.matrix(future[states]) - truth)), 0.03)
  expect_identical(dimnames(weights(fit))[[3]], c("h1", "h2"))
  expect_identical(unique(risk(fit)$horizon), 1:2)
  later <- rows$time > 2
  second <- `colnames<-`(fitted(fit)[, paste0(states, "_h2")], states)
  by_readings <- subset(risk(fit, by = "readings"), horizon == 2 & role == "ensemble")
  expect_equal(mean(by_readings$risk[-(1:2)]), mean(class_log_loss(second, rows$y)[later]))
})

test_that("no rule looks ahead at the observed class", {
  rows <- make_chains()
  changed <- rows
  changed$y[rows$time >= 9] <- rev(rows$y[rows$time >= 9])
  for (name in grep("^rule_", getNamespaceExports("posl"), value = TRUE)) {
    rule <- getExportedValue("posl", name)()
    if (rule$linear || name == "rule_ridge" || !rule$name %in% c("convex", class_rules)) {
      expect_error(fit_small(rows, rule = rule), class = "posl_error_unsupported")
      next
    }
    fits <- lapply(list(rows, changed), function(data) fitted(fit_small(data, rule = rule)))
    expect_probabilities(fits[[1]], states)
    expect_identical(fits[[2]][rows$time <= 9, ], fits[[1]][rows$time <= 9, ], label = name)
    expect_gt(max(abs(fits[[2]] - fits[[1]])), 0.01)
  }
})

test_that("the default fit does not look ahead at any horizon", {
  rows <- make_chains()
  changed <- rows
  changed$y[rows$time >= 9] <- replace(rev(rows$y[rows$time >= 9]), 1, NA)
  fits <- lapply(list(rows, changed), function(data) {
    quietly(fitted(fit_chains(data, horizon = 1:3)))
  })
  for (h in 1:3) {
    columns <- paste0(states, "_h", h)
    at <- rows$time < 9 + h
    expect_identical(fits[[2]][at, columns], fits[[1]][at, columns])
  }
})

test_that("chunks, shuffled rows, threads and a saved fit give the numbers of one pass", {
  rows <- make_chains()
  history <- transform(make_chains(6, 8, seed = 2), id = paste0("old", id))
  for (settings in list(list(), list(history = history, horizon = 1:2, decay = decay_window(5)))) {
    start <- function(data, ...) do.call(fit_chains, c(list(data, ...), settings))
    whole <- start(rows)
    chunked <- fit_in_chunks(start, rows, c(1, 2, 9, 10, 31))
    expect_equal(outputs(chunked), outputs(whole))
    expect_equal(risk(chunked), risk(whole))
    expect_equal(fitted(start(rows[60:1, ]))[60:1, ], fitted(whole))
    expect_identical(fitted(start(rows, control = posl_control(threads = 2))), fitted(whole))
    early <- start(rows[1:40, ])
    file <- withr::local_tempfile()
    saveRDS(early, file)
    expect_equal(predict(early, rows[41:44, -3]), fitted(whole)[41:44, ])
    expect_equal(outputs(update(readRDS(file), rows[41:60, ])), outputs(whole))
    expect_identical(early, readRDS(file))
  }
})

test_that("without a log, a fit stops growing and its chunks still agree", {
  rows <- make_chains(30, 60)
  start <- function(data) {
    fit_chains(
      data,
      historical = lrn_sgd(), individual = lrn_mean(), rule = rule_boa(),
      control = posl_control(keep = "none")
    )
  }
  early <- fit_in_chunks(start, rows[1:1320, ], c(990, 1010))
  late <- update(early, rows[1321:1800, ])
  expect_equal(risk(late), risk(start(rows)))
  expect_lt(length(serialize(late, NULL)), 1.01 * length(serialize(early, NULL)))
})

test_that("a corrected class is scored against the forecast that was made", {
  rows <- make_chains()
  wrong <- rows
  wrong$y[54] <- setdiff(states, rows$y[54])[1]
  control <- posl_control(lateness = 3)
  before <- fit_small(wrong, control = control)
  fit <- update(before, rows[54, ])
  expect_identical(fitted(fit), fitted(before))
  expect_equal(risk(fit)$risk[1], mean(class_log_loss(fitted(fit), rows$y)[-(1:4)]))
  expect_equal(held_forecast(fit), held_forecast(fit_small(rows, control = control)))
})

test_that("learners join and fail, and subjects retire", {
  rows <- make_chains()
  broken <- new_learner(function(x, y) stop("No fit."), function(model, x) 0)
  shares <- lrn_glm("gaussian", formula = ~ rolling_mean(y, 3))
  expect_warning(
    fit <- update(fit_small(rows[1:20, ]), rows[21:60, ], historical = list(new = shares, broken)),
    "No fit."
  )
  expect_probabilities(fitted(fit), states)
  expect_true(all(is.na(candidates(fit)[1:20, "new", ])))
  expect_equal(rowSums(candidates(fit)[41:60, "new", ]), rep(1, 20))
  expect_equal(risk(fit)$risk[1], mean(class_log_loss(fitted(fit), rows$y)[-(1:4)]))
  expect_equal(held_forecast(retire_subjects(fit, "s4"))[states], held_forecast(fit)[1:3, states])
  alone <- quietly(fit_chains(rows, historical = broken, individual = list()))
  expect_probabilities(fitted(alone), states)
})

test_that("classes go by their labels, and a level may come late", {
  rows <- make_chains()
  expected <- fitted(fit_small(rows))
  expect_identical(fitted(fit_small(transform(rows, y = as.ordered(y)))), expected)
  expect_equal(fitted(fit_small(transform(rows, y = as.character(y))))[, states], expected)
  later <- transform(rows[-1, ], y = factor(y, c("other", rev(states))))
  expect_equal(fitted(update(fit_small(rows[1, ]), later)), expected)
  coded <- transform(rows, y = as.integer(y))
  first <- fit_small(transform(coded[1:8, ], y = factor(y, 1:3)))
  expect_equal(fitted(update(first, coded[-(1:8), ])), expected, ignore_attr = TRUE)
  computed <- fit_small(coded, formula = factor(y) ~ lags(factor(y), 1) + x)
  expect_equal(fitted(computed), expected, ignore_attr = TRUE)
  expect_probabilities(fitted(online_sl(y ~ lags(y, 1), rows, id = "id", time = "time")), states)
})

test_that("sl3's categorical tasks run through posl(), and Lrnr_posl packs its forecasts", {
  skip_if_not_installed("sl3")
  rows <- transform(make_chains(), y = as.character(y))
  rows$y[57:60] <- c("well", "ill")
  task <- function(at) {
    suppressWarnings(sl3::make_sl3_Task(rows[at, ], "x", "y", id = "id", time = "time", folds = 2L))
  }
  expected <- fitted(posl(y ~ x, rows, "id", "time"))
  expect_equal(fitted(update(posl(task(1:56)), task(57:60))), expected)
  learner <- Lrnr_posl$new()$train(task(1:56))
  expect_equal(sl3::unpack_predictions(learner$predict(task(57:60))), expected[57:60, ])
})

test_that("what a stream of classes cannot do is refused", {
  rows <- make_chains()
  fit <- fit_small(rows[1:40, ])
  expect_refusal(update(fit, transform(rows[41:44, ], y = "cured")), "outcome_type")
  expect_refusal(quietly(forecast(fit, h = 2)), "unsupported")
  expect_warning(predict(fit, rows[60, ]), "many steps after")
  expect_refusal(fit_small(rows, loss = loss_pinball()), "unsupported")
  expect_refusal(fit_small(rows, intervals = interval_aci()), "unsupported")
  expect_refusal(fit_small(rows, ensembles = list(posl_ensemble())), "unsupported")
  expect_refusal(fit_small(rows, formula = y ~ I(2 * lags(y, 1))), "column_type")
  expect_refusal(fit_small(rows, formula = cbind(x, y) ~ 1), "outcome_type")
  expect_refusal(posl_partitions(fit, 1:2, withr::local_tempdir()), "unsupported")
  expect_refusal(average_mape(fit), "unsupported")
})

test_that("classes are judged by the multinomial log loss, once for each horizon", {
  rows <- make_chains(12, 15)
  fit <- fit_small(rows, horizon = 1:2)
  scored <- rows$time > 1
  first <- function(x) `colnames<-`(x[, paste0(states, "_h1")], states)
  loss <- function(x) class_log_loss(first(x), rows$y)[scored]
  own <- loss(fitted(fit))
  # The same losses as those of a number, which is forecast as 0.
  plain <- posl(
    y ~ 1, transform(rows, y = class_log_loss(first(fitted(fit)), y)), "id", "time",
    historical = new_learner(function(x, y) 0, function(model, x) numeric(nrow(x))),
    individual = list(), loss = loss_absolute()
  )
  expect_equal(risk(fit)$se[1], risk(plain)$se[2])
  table <- compare_risk(fit, by = "subject")
  expect_identical(table$learner, rep(c(colnames(weights(fit)), "simple_mean"), 2))
  expect_false("outcome" %in% names(table))
  means <- tapply(own - loss(apply(candidates(fit), c(1, 3), mean)), rows$id[scored], mean)
  expect_equal(table$p_value[3], t.test(means)$p.value)
  other <- fit_small(transform(rows, y = factor(y, rev(states))), horizon = 1:2, formula = y ~ x)
  expect_equal(compare_risk(fit, other)$difference[1], mean(own - loss(fitted(other))))
  shuffled <- fit_small(transform(rows, y = rev(y)), horizon = 1:2)
  expect_error(compare_risk(fit, shuffled), class = "posl_error_shape")
  expect_error(compare_risk(fit, loss = loss_square()), class = "posl_error_unsupported")

  scores <- subset(score_fit(fit), outcome == "ill" & horizon == 1)
  chance <- fitted(fit)[scored, "ill_h1"]
  ill <- rows$y[scored] == "ill"
  expect_equal(scores$brier, mean((chance - ill)^2))
  expect_equal(scores$auc, mean((1 + sign(outer(chance[ill], chance[!ill], `-`))) / 2))
  expect_error(score_fit(fit, "point"), class = "posl_error_argument")
})

test_that("forecasts of classes are explained", {
  rows <- make_chains(12, 15)
  fit <- fit_chains(rows, historical = list(glm = lrn_glm(refit = 1)), individual = list())
  importance <- term_importance(fit, rows, repeats = 1)
  expect_named(importance, c("term", "importance", "se"))
  expect_identical(importance$term, c("lags(y, 1)", "x"))
  blind <- fit_chains(rows, historical = lrn_glm(refit = 1), individual = list(), formula = y ~ x)
  expect_equal(importance$importance[1], risk(blind)$risk[1] - risk(fit)$risk[1], tolerance = 0.4)

  new <- data.frame(id = c("s1", "s2"), time = 16, x = 1:2)
  forecast <- predict(fit, new)
  parts <- predict(fit, new, type = "terms")
  expect_identical(dimnames(parts)[[2]][1:2], c("lags(y, 1)", "x"))
  expect_equal(apply(parts, c(1, 3), sum), forecast)
  expect_equal(rowSums(parts[, "x", ]), c(0, 0))
  mixed <- fit_small(rows)
  weighed <- apply(candidates(mixed, newdata = new), 3, `*`, weights(mixed, newdata = new))
  expect_equal(weighed[1:2, ] + weighed[3:4, ], predict(mixed, new))
  expect_identical(predict(fit, new, scale = "original"), forecast)
  expect_identical(fitted(fit, scale = "original"), fitted(fit))

  alone <- posl(y ~ x, rows, historical = list(glm = lrn_glm(refit = 1)), individual = list())
  expected <- coef(glm(y == "ill" ~ x, binomial, rows))
  expect_equal(coef(alone, learner = "glm")[, "ill"], expected, tolerance = 0.02)
})

test_that("plots of classes show the class that is asked for", {
  rows <- make_chains(12, 15)
  fit <- fit_small(rows)
  panels <- fit_panels(fit, c("forecasts", "calibration", "regret"), "s2", outcome = "ill")
  expect_identical(panels[[1]]$y, 1 * (rows$y[rows$id == "s2"] == "ill"))
  expect_identical(panels[[1]]$forecast, unname(fitted(fit)[rows$id == "s2", "ill"]))
  expect_identical(grepl("ill", gather(panels, "main")), c(TRUE, TRUE, FALSE))
  expect_lt(max(abs(panels[[2]]$y - panels[[2]]$x)), 0.3)
  future <- forecast(fit, newdata = data.frame(id = "s2", time = 16, x = 0))
  fan <- fan_panels(future, outcome = "ill")[[1]]
  expect_true(future$ill %in% unlist(fan))
  expect_identical(fan$y, panels[[1]]$y)
  withr::local_pdf(NULL)
  expect_silent(plot(future))
})

test_that("measurements that became a factor are not taken for classes", {
  for (y in list(c(1.5, 2, 3), 60:75)) {
    rows <- data.frame(y = factor(rep_len(y, 48)), x = 1:48)
    expect_error(posl(y ~ x, rows), "as.numeric", class = "posl_error_outcome_type")
    expect_error(super_learner(y ~ x, rows), "as.numeric", class = "posl_error_outcome_type")
  }
  expect_s3_class(quietly(posl(factor(y) ~ x, rows[rows$y %in% 60:62, ])), "posl_class_fit")
})
