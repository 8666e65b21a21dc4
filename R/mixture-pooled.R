# A mixture whose series or quantiles share their losses takes the rule stage's general path.
#
# The first rows of all series are of one time, and so on. A series' record has two slots for each
# quantile: its clock, and the rule's state. `training$shared` has the population's `state`, the
# number of `experts` that it is of, and the last `step` and `tick`.

# NULL if nothing is shared.
mixture_pooling <- function(pooling, loss, prior) {
  check_part(pooling, "pooling", "posl_pooling", "pool_adaptive()")
  refuse <- function(problem, mend) stop_posl("unsupported", problem, mend, argument = "pooling")
  if (pooling$name == "none") {
    return(NULL)
  }
  if (pooling$name == "by") {
    refuse(
      sprintf("%s needs covariates, and a mixture has none.", pooling$label),
      "Make a mixture for each group, or use `combine_forecasts()`."
    )
  }
  if (any(prior != prior[1])) {
    refuse("A pooled mixture cannot start from unequal `coefficients`.", "Leave them out.")
  }
  check_sharing(pooling, loss, "`mixture()`, whose blocks have one set of weights,")
  pooling
}

# As mix_entry(), with the new `shared` too. `shape` is NULL or that of the weights.
mix_pooled_entry <- function(training, entry, shape) {
  training <- with_all_experts(training, length(entry$place))
  candidates <- pooled_candidates(entry, quantile_count(training$loss))
  y <- entry$learned %||% rep(NA_real_, entry$rows)
  given <- (entry[["weight"]] %||% 1) * !is.na(y)
  subject <- entry$subject %||% rep(1L, entry$rows)
  slots <- core_store_get(training$series, entry$keys, 2L * length(candidates))
  clocks <- vapply(slots[[1]], function(clock) clock %||% c(0, 0, 0), c(steps = 0, n = 0, loss = 0))
  sizes <- core_running_means(
    ifelse(given > 0, mean_expert_loss(candidates, y, training$loss), NA_real_), subject,
    clocks["n", ], clocks["loss", ]
  )
  weight <- ifelse(given > 0 & sizes$mean > 0 & !is.na(sizes$mean), given / sizes$mean, 0)
  timed <- pooled_batch(entry, subject, clocks["steps", ], training)
  at <- timed$batch$row
  advice <- new_advice(
    take_values(candidates, at), y[at], rep(list(weight[at]), length(candidates))
  )
  result <- rule_step(training$shared$state, slots[c(FALSE, TRUE)], timed$batch, advice, training)
  steps <- clocks["steps", ] + tabulate(subject, length(entry$keys)) / entry$d
  slots[c(TRUE, FALSE)] <- list(unname(Map(c, steps, sizes$count, sizes$last)))
  slots[c(FALSE, TRUE)] <- result$subjects
  back <- order(at)
  forecasts <- column_matrix(take_values(result$forecasts, back), NULL)
  list(
    state = core_store_put(training$series, entry$keys, slots),
    shared = c(list(state = result$state, experts = length(entry$place)), timed$last),
    forecasts = forecasts, totals = pooled_totals(forecasts, y, given, training$loss),
    weights = if (!is.null(shape)) {
      array(unlist(take_values(transpose(result$weights), back)), shape$dim, shape$dimnames)
    },
    troubled = anyNA(forecasts) || any(abs(entry$experts) > largest_value, na.rm = TRUE)
  )
}

# For each quantile, a column for each expert.
pooled_candidates <- function(entry, quantiles) {
  if (any(entry$awake > 0 & entry$awake < 1)) {
    stop_posl(
      "unsupported", "A pooled mixture takes only activations of 0 and 1.",
      "Round `awake`, or use `pool_none()`.",
      argument = "awake"
    )
  }
  x <- entry$experts + 0
  x[which(abs(x) > largest_value | (entry$awake %||% 1) == 0)] <- NA
  lapply(seq_len(quantiles), function(q) {
    matrix_columns(unname(placed(entry, if (length(dim(x)) == 3) x[, q, ] else x)))
  })
}

mean_expert_loss <- function(candidates, y, loss) {
  losses <- Map(function(own, loss) {
    abs(loss_matrix(loss, column_matrix(own, NULL), y))
  }, candidates, quantile_losses(loss))
  rowMeans(do.call(cbind, losses), na.rm = TRUE)
}

pooled_totals <- function(forecasts, y, weight, loss) {
  do.call(rbind, Map(function(forecast, loss) {
    at <- which(weight > 0 & !is.na(forecast))
    c(length(at), sum(weight[at]), sum(weight[at] * loss_values(loss, forecast[at], y[at])))
  }, matrix_columns(forecasts), quantile_losses(loss)))
}

# The `batch` of an entry's rows in time order, and its `last` step and tick. Each series has had
# `before` steps. Unless they are `online`, all rows have one origin.
pooled_batch <- function(entry, subject, before, training) {
  last <- training$shared %||% list(step = -1, tick = 0, stamp = 0)
  place <- rank_within(subject) - 1
  age <- before[subject] + place %/% entry$d
  at <- order(age, subject, method = "radix")
  age <- age[at]
  step <- if (entry$online) age else rep(age[1], length(age))
  opens <- step != c(last$step, step)[seq_along(step)]
  tick <- last$tick + cumsum(opens)
  stamp <- pmax(step, last$stamp)
  anchor <- if (entry$online) age else before[subject[at]]
  batch <- new_batch(
    new_rows(entry$keys, subject[at], at, time = age),
    new_timing(tick, age, stamp, opens, sets_weights = place[at] %% entry$d == 0),
    new_origins(anchor - training$delay, horizon = training$delay + 1), training["threads"]
  )
  list(batch = batch, last = list(step = step[length(step)], tick = max(tick), stamp = max(stamp)))
}

# The `training` once its states are of this many experts.
with_all_experts <- function(training, experts) {
  shared <- training$shared
  if (is.null(shared) || shared$experts == experts) {
    return(training)
  }
  keys <- store_keys(training$series)
  slots <- core_store_get(training$series, keys, 2L * quantile_count(training$loss))
  wide <- widen_rule(
    shared$state, slots[c(FALSE, TRUE)], training, NULL, training$delay + 1, shared$experts, experts
  )
  slots[c(FALSE, TRUE)] <- wide$subjects
  training$series <- core_store_put(NULL, keys, slots)
  training$shared[c("state", "experts")] <- list(wide$state, experts)
  training
}

# The weights of each series' next row, for one quantile.
pooled_outlook <- function(training, keys, q) {
  active <- training$active
  entry <- list(
    rows = length(keys), d = 1, keys = keys, subject = seq_along(keys), online = FALSE,
    experts = matrix(training$loss[["range"]][1] %||% 0, length(keys), length(active)),
    place = seq_along(active) * active
  )
  training$shared$step <- -1
  shape <- list(dim = c(length(keys), quantile_count(training$loss), length(active)))
  weights <- mix_pooled_entry(training, entry, shape)$weights
  list(weights = lapply(seq_along(keys), function(i) weights[i, q, ]))
}
