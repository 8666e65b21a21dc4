# Calibrated intervals for a table's tasks. Each horizon is a stream of its own for the interval
# stage, in which a task comes twice: to be forecast at its origin, and to be learned from once its
# outcome is known. Both are in the task's scale, so that subjects of any size share their scores.

# The `bounds` of a new `block` that has its forecasts, and the next `state`. That has the outcomes
# `known` so far, and a stream for each horizon.
table_intervals <- function(run, block, batch, weighting) {
  intervals <- weighting$intervals
  blocks <- c(run$log, list(block))
  tasks <- bind_fields(lapply(blocks, `[`, c("subject", "horizon", "time", "scale")))
  tasks$scale[!(tasks$scale > 0)] <- NA
  quantiles <- matrix(gather(blocks, "forecasts"), quantile_count(weighting$loss))
  tasks$forecasts <- matrix_columns(t(quantiles) / tasks$scale)
  state <- run$intervals %||% list(known = double(), streams = list())
  length(state$known) <- length(tasks$time)
  length(state$streams) <- length(run$horizons)
  bounds <- matrix(NA_real_, length(block$time), 2 * length(intervals$level))
  ends <- batch$origins$end
  lessons <- split.default(
    seq_along(batch$lessons$task), factor(batch$lessons$origin, seq_along(ends))
  )
  for (t in seq_along(ends)) {
    new <- (c(0, ends)[t] + 1):ends[t]
    taught <- batch$lessons$task[lessons[[t]]]
    revised <- taught[!is.na(state$known[taught])]
    state$known[taught] <- batch$lessons$after[lessons[[t]]]
    for (h in unique(tasks$horizon[c(taught, block$first + new)])) {
      of_horizon <- function(at) at[tasks$horizon[at] == h]
      again <- length(of_horizon(revised)) > 0
      wanted <- of_horizon(block$first + new)
      result <- interval_stream(
        if (!again) state$streams[[h]], tasks, state$known,
        of_horizon(if (again) seq_along(state$known) else taught), wanted, intervals
      )
      state$streams[h] <- list(result$stream)
      bounds[wanted - block$first, ] <- result$bounds
    }
  }
  list(state = state, bounds = final_bounds(bounds, block, weighting))
}

# Learns from the tasks `taught`, oldest first, and then gives the `bounds` of those `wanted`.
interval_stream <- function(stream, tasks, known, taught, wanted, intervals) {
  usable <- function(at) {
    ends <- tasks$forecasts[c(intervals$lower, intervals$upper)]
    !is.na(Reduce(`+`, lapply(ends, `[`, at)))
  }
  taught <- taught[!is.na(known[taught]) & usable(taught)]
  taught <- taught[order(tasks$time[taught], tasks$subject[taught], method = "radix")]
  given <- usable(wanted)
  at <- c(taught, wanted[given])
  bounds <- matrix(NA_real_, length(wanted), 2 * length(intervals$level))
  if (length(at) == 0) {
    return(list(stream = stream, bounds = bounds))
  }
  learning <- seq_along(at) <= length(taught)
  opens <- !duplicated(ifelse(learning, tasks$time[at], Inf))
  tick <- (stream$tick %||% 0) + cumsum(opens)
  present <- unique(tasks$subject[at])
  subject <- match(tasks$subject[at], present)
  keys <- as_key(present)
  slots <- core_store_get(stream$subjects, keys, 1L + length(intervals$level))
  before <- vapply(slots[[1]], function(count) count %||% 0, 0)
  age <- before[subject] + rank_within(subject) - 1
  batch <- new_batch(
    new_rows(keys, subject, seq_along(at), time = tick),
    new_timing(tick, age, opens = opens, sets_weights = rep(TRUE, length(at))),
    new_origins(age, tick - 1),
    list(threads = 1)
  )
  batch$y <- ifelse(learning, known[at] / tasks$scale[at], NA_real_)
  result <- with_intact_state(intervals_step(
    stream$population, slots[-1], batch, take_values(tasks$forecasts, at),
    replace(intervals, "range", list(NULL)), as.double(learning)
  ))
  scaled <- column_matrix(take_values(result$bounds, !learning))
  bounds[given, ] <- scaled * tasks$scale[wanted[given]]
  counts <- as.list(before + tabulate(subject))
  list(bounds = bounds, stream = list(
    tick = max(tick), population = result$state,
    subjects = core_store_put(stream$subjects, keys, c(list(counts), result$subjects))
  ))
}

# A task without a scale keeps its own quantiles; from a point forecast, its interval is unbounded.
final_bounds <- function(bounds, block, weighting) {
  intervals <- weighting$intervals
  quantiles <- t(matrix(block$forecasts, quantile_count(weighting$loss)))
  margin <- ifelse(intervals$lower == intervals$upper, Inf, 0)
  plain <- quantiles[, c(rbind(intervals$lower, intervals$upper)), drop = FALSE] +
    rep(c(rbind(-margin, margin)), each = nrow(bounds))
  bounds[is.na(bounds)] <- plain[is.na(bounds)]
  stats::setNames(
    lapply(matrix_columns(bounds), clamp, fixed_range(weighting)), bound_names(intervals)
  )
}
