# Where a fit keeps each subject's states, and how it lists its subjects.

# A subject's record has these slots, then those of each lane. The covariates are NULL for a
# subject only seen in `history`.
slot_clock <- 1L

slot_covariates <- 2:3

lane_slot_counts <- function(spec) {
  quantiles <- quantile_count(spec$loss)
  inputs <- spec$library$inputs
  trims <- if (trims(spec)) quantiles else 0L
  c(
    features = 2L, individual = length(spec$library$individual),
    spreads = sum(spec$library$spreads), rule = quantiles,
    intervals = length(spec$intervals$level), ensembles = length(spec$ensembles) * quantiles,
    last = 1L, relative = quantiles, scale = 1L * has_scale(spec),
    guards = 2L * ("clean" %in% inputs), raw = 2L * all(c("clean", "raw") %in% inputs),
    scaled = 1L * ("scaled" %in% inputs), trim = trims, trims = length(spec$ensembles) * trims,
    hedge = quantiles * hedges(spec)
  )
}

has_scale <- function(spec) isTRUE(spec$guard) || "scaled" %in% spec$library$inputs

lane_slots <- function(spec, lane) {
  counts <- lane_slot_counts(spec)
  last <- 3L + (lane - 1L) * sum(counts)
  slots <- as.vector(counts, "list")
  for (i in seq_along(counts)) {
    slots[[i]] <- last + seq_len(counts[[i]])
    last <- last + counts[[i]]
  }
  slots
}

subject_slots <- function(fit, keys) {
  count <- 3L + lane_count(fit$spec) * sum(lane_slot_counts(fit$spec))
  with_intact_state(core_store_get(fit$state$subjects, keys, count))
}

read_clocks <- function(slots) with_intact_state(core_read_clocks(slots[[slot_clock]]))

store_keys <- function(store) as.character(unlist(lapply(store, names)))

is_streaming <- function(slots) !vapply(slots[[slot_covariates[1]]], is.null, NA)

count_streaming <- function(slots) sum(is_streaming(slots))

# The subjects of the stream, other than the retired.
stream_keys <- function(fit) {
  if (fit$state$panel$subjects == 0) {
    stop_posl(
      "empty_data", "The fit has no subjects left to forecast.",
      "Give their rows to `predict()`, or as `newdata`."
    )
  }
  keys <- store_keys(fit$state$subjects)
  sort_keys(fit, keys[is_streaming(subject_slots(fit, keys))])
}

sort_keys <- function(fit, keys) {
  if (is.null(fit$spec$layout$id)) {
    return(keys)
  }
  ids <- restore_ids(keys, fit$spec$layout$id_prototype)
  keys[if (inherits(ids, "integer64")) bit64::order(ids) else order(ids, method = "radix")]
}

# Puts the user's own id and time columns before `columns`.
user_frame <- function(fit, keys, time, columns) {
  layout <- fit$spec$layout
  index <- list()
  if (!is.null(layout$id)) index[[layout$id]] <- user_ids(keys, layout)
  if (!is.null(time)) {
    times <- list(restore_time(time, layout))
    index <- c(index, stats::setNames(times, layout$time %||% "time"))
  }
  frame <- c(index, columns)
  list2DF(stats::setNames(frame, make.unique(names(frame))))
}
