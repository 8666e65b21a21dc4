# The panel stage: numbers the ticks, and finds what each forecast may know.

# `start` is the last tick of `history`. `empty` rows are not among the `rows`, nor `retired`
# subjects among the `subjects`. `widest` is that of note_far_times(). The covariates
# that are `changing` have done so within a subject.
new_panel_state <- function() {
  list(
    tick = 0, time = NA_real_, stamp = -Inf, rows = 0, subjects = 0, start = 0, empty = 0,
    retired = 0, widest = 0, mixed_ids = FALSE, changing = character()
  )
}

# Returns the `state`, the subjects' `clocks`, the `timing`, and the `origins` of each horizon.
panel_step <- function(state, clocks, rows, spec, pass) {
  n <- length(rows$time)
  cv <- spec$cv
  ticks <- core_number_ticks(rows$time, state, pass$before)
  opens <- ticks[[1]]
  tick <- ticks[[2]]
  horizon <- horizon_rows(spec)
  timed <- is_timed(spec)
  advanced <- core_advance_clocks(
    core_rows(rows, tick = tick, threads = spec$control$threads), clocks,
    if (timed) spec$horizon * spec$layout$horizon_unit$size else horizon, timed
  )
  start <- if (pass$history) Inf else state$start
  origin <- function(ticks) shared_origin(cv, ticks, start)
  batched <- cv$shared && cv$batch > 1
  recent <- origin(tick[n] + seq.int(-max(horizon), cv$gap - 1))
  timing <- new_timing(
    tick, advanced$age, ticks[[3]], opens,
    sets_weights = last_batch_end(cv, advanced$age) == advanced$age,
    may_refit = if (batched) opens & last_shared_update(cv, tick - 1, start) == tick - 1 else opens,
    holds = list(
      released = origin(advanced$released), held = origin(advanced$held), recent = recent,
      from = recent[1]
    )
  )
  if (pass$from_present) {
    far <- horizon > 1
    present <- advanced$age - rank_within(rows$subject) + 1
    advanced$known[far] <- advanced$anchor[far] <- list(present)
    advanced$origin[far] <- list(rep(state$tick, n))
  }
  origins <- Map(function(horizon, known, anchor, ticks) {
    new_origins(
      known, origin(ticks), horizon,
      trained = last_batch_end(cv, if (cv$gap > 0) pmax(0, known - cv$gap) else known),
      anchor = anchor, weights_age = last_batch_end(cv, anchor),
      weights_at_row = horizon == 1 && cv$first_window == 0 && cv$batch == 1,
      prompt = horizon == 1 && cv$gap == 0 && !batched
    )
  }, horizon, advanced$known, advanced$anchor, advanced$origin)
  state[c("tick", "time", "stamp")] <- list(tick[n], rows$time[n], ticks[[3]][n])
  state$mixed_ids <- rows$mixed_ids
  list(state = state, clocks = advanced$states, timing = timing, origins = origins)
}

# The last tick that the historical learners had learned from, when `ticks` had arrived.
shared_origin <- function(cv, ticks, start) {
  last_shared_update(cv, if (cv$gap > 0) ticks - cv$gap else ticks, start)
}
