# Drives the core's rule stage by hand, to let candidates join it halfway.

# Three fair candidates, a fourth that is far better and a fifth that is useless. Subject 1 is new
# at the time `late`.
joining_panel <- function(subjects = 6, times = 80, late = 1, level = 0) {
  set.seed(1)
  panel <- expand.grid(subject = seq_len(subjects), time = as.double(seq_len(times)))
  panel <- panel[panel$subject > 1 | panel$time >= late, ]
  n <- nrow(panel)
  panel$tick <- panel$time
  panel$age <- ave(panel$time, panel$subject, FUN = seq_along) - 1
  panel$z <- rnorm(n)
  panel$y <- level + 2 * rnorm(n)
  panel$x <- panel$y + matrix(rnorm(5 * n), n) * rep(c(1, 1.2, 1.5, 0.1, 3), each = n)
  panel
}

core_batch <- function(rows, horizon) {
  list(
    keys = as.character(seq_len(max(rows$subject))), subject = rows$subject, threads = 1,
    y = rows$y, time = rows$time, tick = rows$tick, stamp = rows$time, age = rows$age,
    opens = !duplicated(rows$time), weights_age = rows$age - (horizon - 1),
    sets_weights = rep(TRUE, nrow(rows)), horizon = horizon
  )
}

core_settings_by_hand <- function(rule, strengths = c(Inf, 10, 0), shares = TRUE, grouped = FALSE,
                                  decay = list(name = "none"), horizon = 1,
                                  loss = list(name = "square")) {
  complete <- function(rule) {
    rule <- unclass(rule)
    rule$parameters[["gradient"]] <- 1
    rule$parameters <- unlist(rule$parameters)
    rule$vectors$columns <- 1
    replace(rule, "members", list(lapply(rule$members, complete)))
  }
  list(
    rules = list(complete(rule)), losses = list(loss), decay = decay, strengths = strengths,
    shares = shares, horizon = horizon, instructions = "portable", grouped = grouped,
    design = list(order = if (rule$name == "softmax") 1L)
  )
}

# The `state` after the `rows`, with their `forecast` and `weights`. `x` has a column for each
# candidate.
run_core_rule <- function(settings, rows, x, state = NULL) {
  batch <- core_batch(rows, settings$horizon)
  if (settings$grouped) batch$learning_group <- batch$setting_group <- 1L + rows$subject %% 2L
  if (!is.null(settings$design$order)) settings$design$x <- list(rows$z)
  job <- list(
    candidates = lapply(seq_len(ncol(x)), function(k) x[, k]), weight = rep(1, nrow(x)),
    stand_ins = list(), population = state$population,
    groups = state$groups %||% if (settings$grouped) list(NULL, NULL),
    subjects = state$subjects %||% vector("list", length(batch$keys))
  )
  result <- core_pooled_rule(batch, list(job), settings, TRUE)[[1]]
  list(
    state = result[c("population", "groups", "subjects")], forecast = result$forecast,
    weights = do.call(cbind, result$weights)
  )
}

widen_by_hand <- function(settings, state, from, to) {
  core_widen_rule(settings, 0, from, to, state$population, state$groups, state$subjects)
}

# The first `before` rows have three candidates. Returns the runs over the rest: `without` any
# newcomer, with two who are `asleep`, and with one of them awake, the `good` or the `useless`.
joining_runs <- function(settings, panel, before) {
  early <- panel[seq_len(before), ]
  late <- panel[-seq_len(before), ]
  state <- run_core_rule(settings, early, early$x[, 1:3, drop = FALSE])$state
  wide <- widen_by_hand(settings, state, 3, 5)
  runs <- lapply(list(asleep = 4:5, good = 5, useless = 4), function(asleep) {
    run_core_rule(settings, late, replace(late$x, col(late$x) %in% asleep, NA), wide)
  })
  runs$without <- run_core_rule(settings, late, late$x[, 1:3], state)
  lapply(runs, function(run) c(run, list(losses = (run$forecast - late$y)^2, rows = late)))
}
