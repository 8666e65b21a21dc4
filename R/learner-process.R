# Learners that model all outcomes as one process in time; see src/core/processes/.
#
# They read `batch$readings`, a column for each outcome, of which the target's own is
# `batch$outcome`.

process_learner <- function(name, label, parameters, refit, ...) {
  kept <- max(200, parameters["window"], na.rm = TRUE)
  learner_part(
    "posl_learner_process", name, name, label, ~1, new_schedule(refit, growth = 0.5),
    c(parameters, kept = kept, centred = 1),
    keeps_rows = TRUE, gives_mean = FALSE, tracks = TRUE, ...
  )
}

is_process <- function(learner) inherits(learner, "posl_learner_process")

# Runs `code` for the first outcome, which keeps the `state`. The other outcomes find its result in
# `batch$joint`, by the candidate, the member and the fold that it is of.
for_all_outcomes <- function(learner, batch, design, code) {
  joint <- batch$joint
  if (is.null(joint)) {
    return(code)
  }
  key <- paste(learner$id, toString(design$path), toString(batch$fold), sep = "/")
  if (batch$outcome > 1) replace(joint[[key]], "state", list(NULL)) else joint[[key]] <- code
}

# The batch as a pooled fit learns from it: every row with any outcome, unless it is held out.
joint_batch <- function(batch) {
  teaches <- Reduce(`|`, lapply(batch$readings, Negate(is.na))) & !batch$frozen
  if (!is.null(batch$wanted)) teaches <- teaches & !batch$wanted
  replace(batch, "weight", list(as.double(teaches)))
}

process_columns <- function(batch) c(list(batch$time), batch$readings)

#' @export
shared_step.posl_learner_process <- function(learner, state, batch, design) {
  normal_forecast(batch, for_all_outcomes(learner, batch, design, {
    columns <- list(x = process_columns(batch))
    pool <- scheduled_fits(learner, state$pool, joint_batch(batch), columns)
    result <- follow_subjects(learner, state$subjects, batch, pool$fits)
    c(result, list(state = list(pool = pool$state, subjects = result$subjects)))
  }))
}

# A historical learner has no slot in a subject's record, so it keeps a store of its own.
follow_subjects <- function(learner, store, batch, fits) {
  states <- core_store_get(store, batch$keys, 1L)[[1]]
  result <- core_process_track(batch, states, learner, process_columns(batch), fits)
  c(result[-1], list(subjects = core_store_put(store, batch$keys, list(result$states))))
}

#' @export
individual_step.posl_learner_process <- function(learner, states, batch, design, start) {
  batch$known <- batch$trained
  result <- normal_forecast(batch, for_all_outcomes(learner, batch, design, {
    result <- core_process_track(batch, states, learner, process_columns(batch), list())
    c(result[-1], list(state = result$states))
  }))
  list(
    states = result$state %||% states,
    forecast = fill_rows(result$forecast, start$forecast, result$unfitted)
  )
}

# Adds the target's `forecast` to a result that has `means` and `variances`.
normal_forecast <- function(batch, result) {
  mean <- result$means[[batch$outcome]]
  result$forecast <- lapply(normal_quantile(batch$tau %||% 0.5), function(z) {
    if (z == 0) mean else mean + z * sqrt(result$variances[[batch$outcome]])
  })
  result$unfitted <- unfitted_rows(Reduce(`+`, result$forecast))
  result
}

# The examples' first columns are those of process_columns(). More rows than these would add little
# to so few parameters.
#' @export
fit_model.posl_learner_process <- function(learner, previous, examples, context) {
  outcomes <- length(context$batch$readings)
  keys <- unique(examples$key)
  rows <- split.default(seq_along(examples$key), match(examples$key, keys))
  latest <- vapply(rows, function(at) examples$tick[at[length(at)]], 0)
  # The ticks of `history` tell which subjects stayed longest, not which came last.
  if (context$batch$pass$history) latest <- core_hash(keys)
  rows <- rows[order_keys(keys, -latest)]
  most <- if (learner$name == "mtgp") 10000 %/% outcomes else 10000
  rows <- lapply(rows[cumsum(lengths(rows)) - lengths(rows) < most], utils::tail, most)
  readings <- t(examples$x[, seq_len(1 + outcomes), drop = FALSE])
  sequences <- lapply(unname(rows), function(at) readings[, at])
  core_process_fit(learner, sequences, outcomes, context$step, context$batch$threads)
}
