# What combine_forecasts() learns, against slow and obvious versions and against the truth.

# rule_skill(theta) under full pooling, from its description, for the last origin's first cell.
slow_skill_weights <- function(hub, theta, half_life) {
  rows <- hub$forecasts
  now <- max(rows$origin)
  known <- hub$outcomes[hub$outcomes$as_of < now, ]
  known <- known[order(-known$as_of), ]
  rows$y <- known$outcome[match(paste(rows$place, rows$time), paste(known$place, known$time))]
  past <- rows[!is.na(rows$y) & rows$origin < now, ]
  task <- paste(past$place, past$origin, past$time)
  cell <- paste(task, past$tau)
  median <- ave(past$value, cell, FUN = stats::median)
  deviation <- ave(abs(past$value - median), cell, FUN = stats::median)
  at <- function(tau) ave(median * (past$tau == tau), task) * 3
  width <- (at(0.9) - at(0.1)) * 1.2816 / qnorm(0.9)
  fade <- 2^(-(now - past$time) / half_life)
  weight <- fade / (width + 3 * ave(deviation, task))
  pinball <- function(x) weight * ((past$y < x) - past$tau) * (x - past$y)
  reference <- ave(pinball(past$value), cell, FUN = typical_loss)
  own <- tapply(pinball(past$value), past$model, sum)
  shared <- tapply(reference, past$model, sum)
  prior <- sum(reference[!duplicated(cell)]) * (4 / sum(fade[!duplicated(task)]) + 0.03)
  skill <- (own + prior) / (shared + prior)
  exp(-theta * skill / min(skill))
}

test_that("skill weights are those of their formula, with sleepers, revisions and a decay", {
  hub <- make_messy_hub(models = 5)
  fit <- combine_hub(
    hub,
    rule = rule_skill(7), pooling = pool_full(), decay = decay_exponential(5), guard = FALSE
  )
  rows <- weights(fit, origins = 12)
  slow <- slow_skill_weights(hub, 7, 5)[rows$model]
  expect_equal(rows$weight, c(unname(slow / ave(slow, rows$place, rows$time, rows$tau, FUN = sum))))
  given <- candidates(fit, origins = 12)
  expect_equal(
    c(unname(rowsum(rows$weight * given$value, cumsum(!duplicated(rows[2:6]))))),
    forecast(fit)$value
  )
})

test_that("a window forgets just what lies outside it", {
  hub <- make_messy_hub()
  last <- function(...) {
    forecast(combine_hub(hub, ..., rule = rule_skill(7), pooling = pool_full(), guard = FALSE))
  }
  expect_equal(
    last(decay = decay_window(4)), quietly(last(outcomes = hub$outcomes[hub$outcomes$time >= 8, ]))
  )
})

test_that("one series under any rule is a mixture of the same rows in their own units", {
  hub <- make_hub(subjects = 1, origins = 40, horizons = 1, tau = 0.5)
  x <- matrix(hub$forecasts$value, 40, byrow = TRUE)
  y <- hub$outcomes$outcome
  losses <- rowMeans((x - y)^2)
  # The unit is the subject's recent mean loss, or at first the row's own.
  unit <- c(losses[1], vapply(1:39, function(t) weighted.mean(losses[1:t], 2^(1:t / 12)), 0))
  for (rule in list(rule_convex(), rule_boa(), rule_select(), rule_ridge(1))) {
    fit <- combine_hub(hub, id = NULL, quantile = NULL, rule = rule, pooling = pool_full())
    mix <- mixture(y / sqrt(unit), x / sqrt(unit), rule)
    expect_equal(weights(fit)$weight, c(t(weights(mix))), tolerance = 1e-6, info = rule$label)
  }
})

test_that("a revision replaces what was learned, and a missing value withdraws it", {
  hub <- make_hub(origins = 20)
  wrong <- hub$outcomes$time %in% 3:4
  late <- transform(hub$outcomes[wrong, ], as_of = 9.5)
  first <- transform(hub$outcomes, outcome = outcome * ifelse(wrong, 10, 1))
  after <- function(outcomes, ...) {
    with(fitted(quietly(combine_hub(hub, outcomes = outcomes, ...))), value[origin > 9])
  }
  for (rule in list(rule_skill(10), rule_boa(), rule_convex())) {
    exact <- function(outcomes) after(outcomes, rule = rule, pooling = pool_partial(5))
    expect_equal(exact(rbind(first, late)), exact(hub$outcomes), tolerance = 1e-10)
    expect_equal(
      exact(rbind(first, transform(late, outcome = NA))), exact(hub$outcomes[!wrong, ]),
      tolerance = 1e-10
    )
    expect_gt(max(abs(exact(first) / exact(hub$outcomes) - 1)), 1e-3)
  }
})

test_that("the default turns at once when revisions overturn all that it had learned", {
  for (models in c(2, 10)) {
    hub <- make_hub(10, 30, models = models, bias = function(rows) 6 * (rows$k > 1))
    first <- transform(subset(hub$outcomes, time < 20), outcome = outcome + 6 * hub$size[place])
    final <- transform(hub$outcomes, as_of = pmax(as_of, 19.7))
    share <- function(fit, origin) with(weights(fit, origins = origin), mean(weight[model == "m1"]))
    fit <- combine_hub(hub, outcomes = rbind(first, final))
    expect_lt(share(fit, 19), 0.15)
    expect_gt(min(share(fit, 20), share(fit, 22), share(fit, 30)), 0.85)
  }
})

test_that("without as_of, an outcome counts after its time, and a new value from the next origin", {
  hub <- make_hub()
  early <- hub$forecasts$origin <= 8
  plain <- hub$outcomes[-3]
  expect_identical(
    fitted(combine_hub(hub, outcomes = plain, as_of = NULL)), fitted(combine_hub(hub))
  )
  revised <- transform(hub$outcomes[hub$outcomes$time == 5, ], outcome = outcome + 1, as_of = 8)
  fit <- combine_hub(hub, forecasts = hub$forecasts[early, ], outcomes = plain, as_of = NULL)
  expect_identical(
    fitted(update(fit, hub$forecasts[!early, ], revised[-3])),
    fitted(combine_hub(hub, outcomes = rbind(hub$outcomes, revised)))
  )
})

test_that("the default starts from equal weights, and skipping hard rows gains a model nothing", {
  hub <- make_hub(
    subjects = 20, origins = 30, models = 8,
    noise = function(rows) ifelse(rows$s <= 10, 0.5, 2)
  )
  rows <- hub$forecasts
  rows <- rows[rows$model != "m1" | rows$place <= "10", ]
  fit <- combine_hub(hub, forecasts = rows, rule = rule_skill(10), pooling = pool_full())
  easy <- subset(weights(fit, origins = 30), place == "01")
  expect_lt(mean(easy$weight[easy$model == "m1"]), 2 * mean(easy$weight))
  expect_equal(unique(weights(combine_hub(hub), origins = 1)$weight), 1 / 8)
})

test_that("the default finds weights that vary with the quantile, the place or the horizon", {
  tau <- c(0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
  cases <- list(
    quantile = list(models = 2, noise = function(rows) 0.2, bias = function(rows) {
      2 * qnorm(rows$tau) * ((rows$k == 1) == (rows$tau > 0.5))
    }),
    place = list(noise = function(rows) ifelse(rows$k == rows$s %% 4 + 1, 0.2, 2)),
    horizon = list(noise = function(rows) ifelse(rows$k == rows$horizon, 0.2, 2)),
    nothing = list()
  )
  for (name in names(cases)) {
    hub <- do.call(make_hub, c(list(20, 40, 3, tau = tau), cases[[name]]))
    loss <- function(pooling) hub_loss(combine_hub(hub, pooling = pooling), hub)
    ends <- c(loss(pool_full()), loss(pool_none()))
    expect_lt(loss(pool_adaptive()), 1.02 * min(ends), label = name)
    expect_identical(ends[1] < ends[2], name == "nothing")
  }
})

test_that("one place that differs from all others gets weights of its own", {
  hub <- make_hub(20, 60, 3, noise = function(rows) ifelse(rows$k == 1 + (rows$s == 1), 0.2, 2))
  rows <- weights(combine_hub(hub), origins = 60)
  mean_weight <- function(place, model) mean(rows$weight[rows$place == place & rows$model == model])
  expect_gt(mean_weight("01", "m2"), 0.7)
  expect_gt(mean_weight("02", "m1"), 0.7)
})

test_that("the default is as good as profoc's smoothed BOA where weights vary with the quantile", {
  skip_on_cran()
  skip_if_not_installed("profoc")
  withr::local_seed(1)
  tau <- 1:19 / 20
  scores <- replicate(2, {
    y <- rnorm(200)
    experts <- array(rep(c(qnorm(tau, -1), qnorm(tau, 3, 2)), each = 200), c(200, 19, 2))
    rows <- data.frame(expand.grid(time = 1:200, tau = tau, model = 1:2), value = c(experts))
    fit <- combine_forecasts(
      rows, data.frame(time = 1:200, outcome = y), NULL, "time", quantile = "tau"
    )
    smoothing <- list(lambda = c(-Inf, 4^(-1:6)))
    peer <- profoc::online(matrix(y), experts, tau, p_smooth_pr = smoothing, trace = FALSE)
    ours <- matrix(fitted(fit)$value, 200, byrow = TRUE)
    c(score_crps(y, ours, tau), score_crps(y, drop(peer$predictions), tau))
  })
  expect_lte(mean(scores[1, ]), mean(scores[2, ]))
})

test_that("a model in the wrong unit is put in the others', whether they are many or one", {
  for (models in c(2, 3, 8)) {
    for (factor in c(1000, 1e-3)) {
      hub <- make_hub(models = models)
      rows <- hub$forecasts
      wrong <- rows$model == "m1" & rows$origin == 8
      rows$value[wrong] <- factor * rows$value[wrong]
      warning <- expect_warning(
        fit <- combine_hub(hub, forecasts = rows), "power of ten.*\"m1\"",
        class = "posl_warning_trouble"
      )
      expect_identical(warning$trouble$row, list(which(wrong)))
      expect_equal(fitted(fit), fitted(combine_hub(hub)))
    }
  }
})

test_that("any other absurd forecast sleeps, and an average that has one warns", {
  for (tau in list(c(0.1, 0.5, 0.9), 0.5)) {
    hub <- make_hub(models = 5, tau = tau)
    start <- function(...) combine_hub(hub, ..., quantile = if (length(tau) > 1) "tau")
    rows <- hub$forecasts
    wrong <- rows$model == "m1" & rows$origin == 8 & rows$place == "02"
    rows$value[wrong] <- 37 * rows$value[wrong]
    expect_warning(fit <- start(forecasts = rows), "absurd.*slept.*\"02\".*\"m1\"")
    expect_equal(fitted(fit), fitted(start(forecasts = rows[!wrong, ])), ignore_attr = TRUE)
    expect_warning(start(forecasts = rows, rule = rule_average()), "absurd.*in the average")
    expect_no_warning(start(forecasts = rows, rule = rule_median()))
    unguarded <- fitted(start(forecasts = rows, guard = FALSE))
    expect_gt(max(unguarded$value / fitted(fit)$value), 5)
  }
})

test_that("a model that stands alone and is right is not held back", {
  hub <- make_hub(models = 5, noise = function(rows) 0.01, bias = function(rows) 200 * (rows$k > 1))
  expect_gt(coef(quietly(combine_hub(hub)))[["m1"]], 0.99)
})

test_that("intervals cover as they claim, for small and large subjects and at each horizon", {
  hub <- make_messy_hub(subjects = 20, origins = 60, tau = c(0.4, 0.5, 0.6))
  for (quantile in list("tau", NULL)) {
    rows <- if (is.null(quantile)) hub$forecasts[hub$forecasts$tau == 0.5, ] else hub$forecasts
    fit <- combine_hub(hub, forecasts = rows, quantile = quantile, intervals = interval_aci(0.8))
    rows <- subset(augment(fit), tau == 0.5 & origin > 10)
    inside <- rows$lower_80 <= rows$outcome & rows$outcome <= rows$upper_80
    small <- hub$size[rows$place] < median(hub$size)
    expect_lt(max(abs(tapply(inside, list(small, rows$horizon), mean) - 0.8)), 0.05)
    expect_named(
      fitted(fit, type = "interval"),
      c("place", "origin", "time", "horizon", if (is.null(quantile)) "tau", "lower_80", "upper_80")
    )
  }
})

test_that("every loss that suits point forecasts is learned from", {
  hub <- make_hub(origins = 30, tau = 0.5, noise = function(rows) c(0.1, 3, 3, 3)[rows$k])
  cubic <- loss_custom(function(x, y) abs(x - y)^3)
  losses <- list(
    loss_absolute(), loss_percentage(), loss_pinball(0.7), loss_huber(), loss_poisson(),
    loss_log(c(0, 1000)), cubic
  )
  for (loss in losses) {
    fit <- combine_hub(hub, quantile = NULL, loss = loss)
    expect_identical(names(which.max(coef(fit))), "m1", info = loss$label)
    rows <- augment(fit)
    expect_equal(risk(fit)$risk[1], mean(loss_values(loss, rows$value, rows$outcome)))
  }
  logit <- combine_hub(hub, quantile = NULL, loss = losses[[6]], rule = rule_sgd(scale = "logit"))
  rows <- weights(logit, origins = 30)
  logits <- rows$weight * qlogis(candidates(logit, origins = 30)$value / 1000)
  expect_equal(forecast(logit)$value, 1000 * plogis(colSums(matrix(logits, 4))))
})
