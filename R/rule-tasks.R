# The rule stage's path for a table of given forecasts; see src/core/tasks/tasks.h.

# Tasks at new origins, and what those origins learn first. The fields of each part are in the
# core's header.
#
#   blocks    the earlier ones that the lessons need, then the new one, without their forecasts
#   origins   a table of the new origins
#   lessons   a table of the outcomes that have arrived or changed
#   horizons  the length of each horizon so far
new_task_batch <- function(blocks, origins, lessons, horizons) {
  list(
    blocks = blocks, origins = origins, lessons = lessons, horizons = horizons,
    rounds = max(blocks[[length(blocks)]]$round)
  )
}

is_task_batch <- function(batch) !is.null(batch[["lessons"]])

# The `advice` has the candidates of each block. The `state` is that of the `population`, and lists
# with one for each of the `subjects` and `groups`. The `weighting` is one of plan_tasks(). The
# result also has each task's `scale`, the guard's `verdicts`, and the `notes` and `leanings` to
# keep with the new block.
task_path <- function(state, subjects, batch, advice, weighting, wanted) {
  blocks <- Map(function(block, x) c(block, list(x = x)), batch$blocks, advice$candidates)
  core_task_rule(task_settings(weighting), batch, blocks, state)
}

# Rules that learn nothing leave the forecasts as they are.
is_untrained <- function(rule) mean_rule(rule)$name == "average"

# Whether the path goes over all past lessons again, and not only over those that changed.
rereads <- function(weighting) {
  !is_untrained(weighting$rule) && (mean_rule(weighting$rule)$name != "skill" ||
    !all(gather(weighting$decays, "name") %in% c("none", "exponential")))
}

task_settings <- function(weighting) {
  rule <- weighting$rule
  weighting$rule <- if (is_untrained(rule)) rule_skill(0) else mean_rule(rule)
  on_logits <- isTRUE(rule$logit)
  tau <- weighting$loss$tau %||% 0.5
  c(rule_settings(weighting, weighting$threads), list(
    scores = normal_scores(tau), decays = weighting$decays,
    sharings = weighting$sharings, shares = weighting$pooling$shares,
    adapts = weighting$pooling$name == "adaptive",
    guard = weighting$guard && !on_logits, linear = rule$linear, median = is_median(rule),
    sort = isTRUE(weighting$loss$sort), rereads = rereads(replace(weighting, "rule", list(rule))),
    range = (if (!on_logits) fixed_range(weighting)) %||% c(-Inf, Inf)
  ))
}

# Without a decay of the user's, full sharing is also tried with this half-life, in origins.
short_memory <- 6

# Gives a weighting its `decays` and its table of `sharings`. A `decay` of NULL is the default.
plan_tasks <- function(weighting, time_prototype, has_levels) {
  rule <- weighting$rule
  decay <- weighting$decay
  sharings <- sharing_table(if (is_untrained(rule)) pool_full() else weighting$pooling, has_levels)
  decays <- if (is_tuned(decay)) {
    bind_tuned_decay(decay, time_prototype, NULL)$grid
  } else {
    list(bind_decay(decay %||% decay_none(), time_prototype))
  }
  if (is_untrained(rule)) decays <- list(decay_none())
  sharings <- merge(sharings, data.frame(decay = as.double(seq_along(decays))))
  chooses <- mean_rule(rule)$name == "skill" && weighting$pooling$name == "adaptive"
  if (is.null(decay) && chooses) {
    decays[[2]] <- bind_decay(decay_exponential(short_memory), double())
    sharings <- rbind(sharings, replace(sharings[1, ], "decay", 2))
  }
  weighting[c("decays", "sharings", "counts_origins", "guard")] <- list(
    decays, as.list(sharings), is.null(decay), weighting$guard && !is_untrained(rule)
  )
  replace(weighting, "decay", decays[1])
}

# The ways of sharing losses that a pooling chooses from; see Sharing in the core. The first shares
# the most. The next leave it in one direction each, and the last in all at once.
sharing_table <- function(pooling, has_levels) {
  one <- function(strength, horizons = Inf, levels = Inf, handicap = 0) {
    if (min(length(strength), length(horizons), length(levels)) > 0) {
      data.frame(strength, horizons, levels = if (has_levels) levels else Inf, handicap)
    }
  }
  if (pooling$name != "adaptive") {
    return(switch(pooling$name,
      none = one(0, 0, 0),
      by = ,
      by_age = one(0, levels = if (isTRUE(pooling$by_level)) 0 else Inf),
      one(pooling$strengths)
    ))
  }
  k <- pooling$strengths
  h <- pooling[["horizons"]] %||% usual_bandwidths$horizons
  q <- pooling[["quantiles"]] %||% usual_bandwidths$quantiles
  near <- function(grid) grid[max(1, length(grid) - 1)]
  table <- rbind(
    one(k[1], h[1], q[1]), one(k[1], h[-1], q[1], 0.5), one(k[1], h[1], q[-1], 0.5),
    one(k[-1], h[1], q[1], 1), one(near(k), near(h), near(q), 3), one(min(k), min(h), min(q), 4)
  )
  table[!duplicated(table[1:3]), ]
}
