# What a fit keeps so that it can go back: its `window`, a list of at most two checkpoints.
#
# A checkpoint has the `spec` and `state` that the fit had, and the `events` since then: `rows` with
# the outputs that were made for them, or a `change` such as the retiring of subjects. The first
# checkpoint is always from before the lateness, and is dropped once the second is too. So the
# window spans at most twice the lateness, and costs nothing but references while nothing is late.
#
# A fit without a lateness has a window only while a row at its latest time lacks an outcome.

# The earliest time that may still change.
open_from <- function(fit, latest = fit$state$panel$stamp) latest - sum(fit$spec$layout$lateness)

# How many of the rows, which are in time order, can never change again.
count_final_rows <- function(fit, rows, latest) {
  n <- length(rows$time)
  if (is.null(fit$spec$layout$time) || isTRUE(fit$spec$frozen)) {
    return(n)
  }
  final <- findInterval(open_from(fit, latest), rows$time, left.open = TRUE)
  if (!is.null(fit$spec$layout$lateness) || final == n) {
    return(final)
  }
  continues <- !is.null(fit$window) && latest == fit$state$panel$stamp && final == 0
  if (continues || anyNA(take_values(rows$y, (final + 1):n), recursive = TRUE)) final else n
}

# The fit, ready to keep rows that may change.
with_checkpoint <- function(fit, latest) {
  passed <- function(checkpoint) checkpoint$state$panel$stamp < open_from(fit, latest)
  window <- fit$window
  if (passed(fit)) window <- NULL
  if (length(window) == 2 && passed(window[[2]])) window <- window[2]
  if (length(window) == 0 || (length(window) == 1 && latest > fit$state$panel$stamp)) {
    window <- c(window, list(fit[c("spec", "state")]))
  }
  replace(fit, "window", list(window))
}

with_event <- function(fit, event) {
  last <- length(fit$window)
  if (last > 0) fit$window[[last]]$events <- chunked_append(fit$window[[last]]$events, event)
  fit
}

# The parts of an output that a replay leaves as they were.
made_parts <- c("scored", "forecast", "candidates", "weights", "bounds", "last", "baseline")

# The rows as a window keeps them.
kept_rows <- function(rows, outputs) {
  rows[c("trouble", "position", "slot")] <- list(NULL)
  rows$row[] <- NA_integer_
  rows$made <- lapply(outputs, function(output) output[intersect(made_parts, names(output))])
  rows
}

# Changes a fit in a way that a replay must repeat at the same time. `change` is a list with the
# keys to `retire`, or with the learners to `join`.
with_change <- function(fit, change) {
  if (!is.null(change$retire)) fit <- retire_keys(fit, change$retire)
  if (!is.null(change$join)) fit <- join_learners(fit, change$join)
  with_event(fit, list(change = change, after = fit$state$panel$stamp))
}

# The window's events as stretches without a change. Each has the `change` that it starts with and
# the time `after` which that came, and a list of its `rows`.
window_stretches <- function(fit) {
  events <- unlist(lapply(pluck(fit$window, "events"), chunked_items), recursive = FALSE)
  events <- c(list(list(after = -Inf)), events)
  lapply(unname(split(events, cumsum(lengths(pluck(events, "after"))))), function(own) {
    c(own[[1]], list(rows = pluck(own[-1], "rows")))
  })
}
