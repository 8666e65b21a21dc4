# The timeline of a historical learner whose models are R's; see src/core/learners/timeline.h.

new_timeline <- function() list(tick = numeric(), holds = integer(), models = list())

# Each of `models` has learned from the ticks up to its `tick`.
timeline_add <- function(timeline, tick, models) {
  check_table(timeline, 3)
  if (length(tick) == 0) {
    return(timeline)
  }
  list(
    tick = c(timeline$tick, tick),
    holds = c(timeline$holds, integer(length(tick))),
    models = c(timeline$models, models)
  )
}

timeline_fits <- function(timeline, origin) {
  list(models = timeline$models, version = findInterval(origin, timeline$tick))
}

timeline_count <- function(timeline, origins) {
  tabulate(findInterval(origins, timeline$tick), length(timeline$tick))
}

# `holds` are those of the batch. New subjects need the fits since tick `holds$from`.
timeline_prune <- function(timeline, holds) {
  if (length(holds$held) > 0) {
    timeline$holds <- timeline$holds + timeline_count(timeline, holds$held) -
      timeline_count(timeline, holds$released)
  }
  needed <- timeline$holds > 0 | c(timeline$tick[-1], Inf)[seq_along(timeline$tick)] > holds$from
  if (all(needed)) timeline else lapply(timeline, `[`, needed)
}
