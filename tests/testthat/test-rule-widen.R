native_rules <- function() {
  # A pooled median is taken after the core, under the weights of one of the others.
  rules <- Filter(function(rule) !rule$name %in% c("custom", "median"), all_rules())
  c(rules, list(kinked = list(name = "convex_kinked"), smooth = list(name = "convex_smooth")))
}

# Between them, every way to pool, to fade and to fix weights early.
joining_settings <- function(rule) {
  window <- list(name = "window", parameters = c(width = 20))
  exponential <- list(name = "exponential", parameters = c(half_life = 20))
  loss <- list(name = if (rule$name == "convex_kinked") "absolute" else "square")
  make <- function(...) core_settings_by_hand(rule, loss = loss, ...)
  list(
    adaptive = make(), alone = make(strengths = 0, shares = FALSE, decay = exponential),
    grouped = make(strengths = Inf, grouped = TRUE, horizon = 3, decay = window),
    far = make(horizon = 3)
  )
}

test_that("candidates join every rule: asleep they do no harm, and awake they are judged", {
  # They join in the middle of a time stamp, and on a level that shows weights with a wrong sum.
  panel <- joining_panel(times = 120, level = 100)
  for (name in names(native_rules())) {
    all_settings <- joining_settings(native_rules()[[name]])
    for (case in names(all_settings)) {
      runs <- joining_runs(all_settings[[case]], panel, before = 6 * 40 + 3)
      label <- paste(name, case)
      ratio <- function(run, rows = TRUE) mean(run$losses[rows]) / mean(runs$without$losses[rows])
      last <- runs$good$rows$time > 90
      expect_true(all(runs$asleep$weights[, 4:5] == 0), label = label)
      expect_lt(ratio(runs$asleep), 1.1, label = label)
      # These hardly move on such a level, or have too high a rate to settle.
      if (grepl("average|ftrl|ogd|^fixed_(ewa|share)", name)) next
      expect_gt(mean(runs$good$weights[last, 4]), 0.4, label = label)
      expect_lt(ratio(runs$good, last), 0.4, label = label)
      # BOA gives whoever first wakes the highest rate, and so all the weight for a while.
      expect_lt(ratio(runs$useless, last), if (name == "rule_boa") 1.5 else 1.25, label = label)
    }
  }
})

test_that("a sleeping newcomer changes no forecast of a rule that adds up risks", {
  panel <- joining_panel()
  for (rule in list(rule_convex(), rule_nnls(), rule_select(), rule_inverse_error())) {
    for (settings in joining_settings(rule)) {
      runs <- joining_runs(settings, panel, before = 6 * 40 + 3)
      expect_equal(runs$asleep$forecast, runs$without$forecast, tolerance = 1e-9)
    }
  }
})

test_that("under such a rule, a newcomer has the past of the candidate who led", {
  panel <- joining_panel()
  early <- seq_len(6 * 40 + 3)
  x <- panel$x[, c(2, 1, 3, 4)]
  x[early, 4] <- x[early, 2]
  # Until the two have differed, any split between them is as good.
  settled <- panel$time[-early] > 41
  window <- list(name = "window", parameters = c(width = 20))
  for (rule in list(rule_convex(), rule_nnls(), rule_inverse_error())) {
    settings <- core_settings_by_hand(rule, strengths = Inf, decay = window)
    state <- run_core_rule(settings, panel[early, ], x[early, 1:3])$state
    state <- widen_by_hand(settings, state, 3, 4)
    joined <- run_core_rule(settings, panel[-early, ], x[-early, ], state)
    throughout <- run_core_rule(settings, panel, x)$weights[-early, ]
    expect_equal(joined$weights[settled, ], throughout[settled, ], tolerance = 1e-8)
  }
})

test_that("weights that were fixed before a candidate joined give it none", {
  panel <- joining_panel(late = 41)
  for (rule in list(rule_convex(), rule_boa())) {
    runs <- joining_runs(core_settings_by_hand(rule, horizon = 3), panel, before = 5 * 40)
    fixed <- runs$good$rows$time <= 42
    expect_true(all(runs$good$weights[fixed, 4] == 0))
    expect_equal(runs$good$forecast[fixed], runs$without$forecast[fixed])
    expect_gt(min(runs$good$weights[runs$good$rows$time == 50, 4]), 0)
  }
})

test_that("a subject that has learned nothing takes newcomers at times below 0", {
  panel <- joining_panel(subjects = 1)
  decay <- list(name = "exponential", parameters = c(half_life = 2))
  settings <- core_settings_by_hand(rule_boa(), strengths = 0, shares = FALSE, decay = decay)
  panel$x[1, ] <- NA
  run <- function(shift) {
    panel$time <- panel$time + shift
    joining_runs(settings, panel, before = 1)$good$weights
  }
  expect_equal(run(-1e4), run(0))
})

# The trim's states in a fit whose learners forecast these columns of `x`.
trim_states <- function(rows, x, horizon) {
  data <- data.frame(rows[c("subject", "time", "y")], x = x)
  learners <- lapply(seq_len(ncol(x)), function(k) {
    column <- paste0("x.", k)
    new_learner(
      function(x, y, weights) 0, function(model, x) if (k > 3) NA * x[, 1] else x[, 1],
      formula = reformulate(column)
    )
  })
  fit <- quietly(posl(
    y ~ 1, data, "subject", "time",
    historical = learners, individual = list(), horizon = horizon
  ))
  subjects <- subject_states(fit, stream_keys(fit))$targets[[1]]$trim[[1]]
  list(population = fit$state$targets[[1]]$trim[[1]], subjects = subjects)
}

test_that("trimming takes in newcomers as if they had slept from the start", {
  early <- joining_panel()[seq_len(6 * 40 + 3), ]
  x <- early$x[, 1:3]
  x[early$subject == 2, 3] <- 500
  for (horizon in c(1, 3)) {
    narrow <- trim_states(early, x, horizon)
    expect_identical(
      core_widen_trim(3, 5, narrow$population, narrow$subjects),
      trim_states(early, cbind(x, 1, 1), horizon)
    )
  }
})

test_that("absent states stay absent, and states of another width are refused", {
  panel <- joining_panel(times = 5)
  settings <- core_settings_by_hand(rule_convex())
  state <- run_core_rule(settings, panel, panel$x[, 1:3])$state
  expect_identical(widen_by_hand(settings, state, 3, 3), state)
  wide <- core_widen_rule(settings, 0, 3, 4, NULL, NULL, list(a = NULL, b = state$subjects[[1]]))
  expect_identical(wide[1:2], list(population = NULL, groups = NULL))
  expect_identical(vapply(wide$subjects, is.null, NA), c(a = TRUE, b = FALSE))
  expect_identical(
    core_widen_trim(3, 4, NULL, list(NULL)), list(population = NULL, subjects = list(NULL))
  )
  expect_error(widen_by_hand(settings, state, 2, 4), "shape")
  expect_error(widen_by_hand(settings, state, 3, 2), "shape")
  trimmed <- trim_states(panel, panel$x[, 1:3], 1)
  expect_error(core_widen_trim(2, 4, trimmed$population, trimmed$subjects), "shape")
})
