# Where a fit keeps each subject's states, and how it lists its subjects.

# A subject's record has its clock, the numbers and the texts among its last covariates, and then
# these slots for each target. The covariates are NULL for a subject only seen in `history`.
target_slots <- function(spec) {
  quantiles <- quantile_count(spec$loss)
  inputs <- spec$library$inputs
  trims <- if (trims(spec)) quantiles else 0L
  c(
    features = 2L, individual = length(spec$library$individual),
    spreads = sum(spec$library$spreads), rule = quantiles,
    intervals = length(spec$intervals$level), ensembles = length(spec$ensembles) * quantiles,
    last = 1L, relative = quantiles, observed = 1L, recent = 1L,
    gap = 1L * (sum(spec$library$spreads) > 0 || !is.null(spec$intervals)),
    scale = 1L * has_scale(spec),
    guards = 2L * ("clean" %in% inputs), raw = 2L * all(c("clean", "raw") %in% inputs),
    scaled = 1L * ("scaled" %in% inputs), trim = trims, trims = length(spec$ensembles) * trims,
    hedge = quantiles * hedges(spec), lean = length(leaning_candidate(spec)),
    baseline = 1L * isTRUE(spec$baseline)
  )
}

has_scale <- function(spec) spec$guard || "scaled" %in% spec$library$inputs

# How records with these `counts` of slots are laid out: their `width`, and the places of each of
# the `targets`' slots.
record_layout <- function(spec, counts = NULL) {
  memoised("records", list(spec, counts), {
    counts <- counts %||% target_slots(spec)
    part <- factor(rep.int(names(counts), counts), names(counts))
    targets <- lapply(seq_len(target_count(spec)) - 1L, function(before) {
      split(3L + before * length(part) + seq_along(part), part)
    })
    list(width = 3L + target_count(spec) * length(part), targets = targets)
  })
}

# The records of the subjects `keys`, by name: `clock`, `numbers`, `texts`, and for each of the
# `targets` the lists of slots above. A slot has a state for each subject, NULL for a new one.
subject_states <- function(fit, keys, counts = NULL) {
  layout <- record_layout(fit$spec, counts)
  slots <- with_intact_state(core_store_get(fit$state$subjects, keys, layout$width))
  targets <- layout$targets
  for (i in seq_along(targets)) {
    own <- targets[[i]]
    for (j in seq_along(own)) own[[j]] <- slots[own[[j]]]
    targets[[i]] <- own
  }
  list(clock = slots[[1]], numbers = slots[[2]], texts = slots[[3]], targets = targets)
}

with_subject_states <- function(fit, keys, states, store = fit$state$subjects) {
  targets <- unlist(unlist(states$targets, FALSE, FALSE), FALSE, FALSE)
  slots <- c(states[c("clock", "numbers", "texts")], targets)
  fit$state["subjects"] <- list(with_intact_state(core_store_put(store, keys, slots)))
  fit
}

# The fit after `change` was applied to the states of all its subjects.
change_subjects <- function(fit, change, counts = NULL) {
  keys <- store_keys(fit$state$subjects)
  with_subject_states(fit, keys, change(subject_states(fit, keys, counts)), NULL)
}

fit_subjects <- function(fit) {
  known_subjects(
    fit$state$subjects, record_layout(fit$spec)$width, fit$spec$layout$id_prototype,
    fit$state$panel$mixed_ids, fit$spec$layout$old_keys
  )
}

subject_clocks <- function(fit, keys) read_clocks(subject_states(fit, keys)$clock)

is_streaming <- function(states) !core_are_null(states$numbers)

# The subjects of the stream, other than the retired.
stream_keys <- function(fit) {
  if (fit$state$panel$subjects == 0) {
    stop_posl(
      "empty_data", "The fit has no subjects left to forecast.",
      "Give their rows to `predict()`, or as `newdata`."
    )
  }
  keys <- store_keys(fit$state$subjects)
  sort_keys(fit, keys[is_streaming(subject_states(fit, keys))])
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
  frame <- c(index, columns, if (!is.null(layout$keys)) split_keys(keys, layout$keys))
  list2DF(stats::setNames(frame, make.unique(names(frame))))
}

restore_covariates <- function(numbers, texts, prototypes) {
  text <- vapply(prototypes, is_text, NA)
  place <- ifelse(text, cumsum(text), cumsum(!text))
  Map(function(prototype, textual, j) {
    restore_column(gather(if (textual) texts else numbers, j), prototype)
  }, prototypes, text, place)
}
