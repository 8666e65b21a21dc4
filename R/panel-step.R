# The state of the panel stage; see src/core/step/panel.h.

# `start` is the last tick of `history`. `empty` rows are not among the `rows`, nor `retired`
# subjects among the `subjects`. `widest` is that of note_far_times(). The covariates
# that are `changing` have done so within a subject.
new_panel_state <- function() {
  list(
    tick = 0, time = NA_real_, stamp = -Inf, rows = 0, subjects = 0, start = 0, empty = 0,
    retired = 0, widest = 0, mixed_ids = FALSE, changing = character()
  )
}

# The ticks that rows at these times will have.
row_ticks <- function(state, time) {
  state$tick + cumsum(c(!identical(time[1], state$time), diff(time) != 0))
}
