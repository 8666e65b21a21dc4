# Learners that are made of others, their `members`.

wrapper_part <- function(class, name, label, members, parameters = NULL, ...) {
  learner_part(
    class, name, name, label, NULL, members[[1]]$schedule, parameters,
    native = all(gather(members, "native")), members = unname(members),
    input = members[[1]]$input, ...
  )
}

check_member <- function(learner, arg) {
  check_part(as_learners(learner), arg, "posl_learner", "lrn_glm()")
}

# Fills in what depends on the fit. The `setting` has the learner's `role`, the fit's `loss`,
# `outcome` among all `outcomes`, `step`, `period` and `time` prototype and, for historical
# learners, the `initial_rows` and `initial_rounds` that come before any is scored.
settle_learner <- function(learner, setting) {
  settle <- switch(learner$name,
    least_squares = settle_glm,
    sgd = settle_sgd,
    adapter = settle_adapter,
    dlm = settle_dlm,
    gp = ,
    mtgp = settle_gp,
    smooth = ,
    seasonal = settle_series,
    residual = settle_residual,
    neighbours = settle_neighbours,
    if (!is.null(learner$members)) settle_wrapper
  )
  if (is.null(settle)) learner else settle(learner, setting)
}

# For a learner that starts later, or anew, and so has no history.
later_setting <- function(setting) setting[!startsWith(names(setting), "initial")]

settle_wrapper <- function(learner, setting) {
  own <- if (inherits(learner, "posl_learner_online")) later_setting(setting) else setting
  members <- learner$members <- lapply(learner$members, settle_learner, own)
  means <- gather(members, "gives_mean")
  if (!is.null(setting$loss$tau) && any(means != means[1])) {
    stop_posl(
      "unsupported", sprintf("%s mixes learners of the mean and of quantiles.", learner$label),
      "Give it one kind: `lrn_quantile()`, `lrn_sgd()` and learners in R forecast quantiles."
    )
  }
  learner$gives_mean <- all(means)
  if (learner$name != "window") {
    learner$keeps_rows <- any(learner$keeps_rows, gather(members, "keeps_rows"))
  }
  ranges <- matrix(gather(members, "outcome_range"), 2)
  learner$outcome_range <- c(max(ranges[1, ]), min(ranges[2, ]))
  if (learner$name %in% c("growing", "retire")) {
    of_means <- learner$gives_mean && !is.null(setting$loss$tau)
    learner$loss <- if (of_means) loss_square() else setting$loss
  }
  learner
}

# A learner that `tracks` subjects has states that span outcomes or subjects, so it cannot be
# started, stopped or copied for some rows. One that `pools` runs as a historical learner in either
# role.
refuse_trackers <- function(members, user) {
  for (member in Filter(function(member) isTRUE(member$tracks), members)) {
    stop_posl(
      "unsupported", sprintf("%s cannot hold %s.", user, member$label),
      "Use `lrn_window()` or its own `refit` to make it forget or to make it cheaper."
    )
  }
  members
}

starts_from_pooled <- function(learner) {
  if (isTRUE(learner$pools)) {
    return(FALSE)
  }
  isTRUE(learner$parameters["from_pooled"] == 1) ||
    any(vapply(learner$members, starts_from_pooled, NA))
}

# The pooled coefficients are of the wrapper's columns, so its members must have the same.
check_pooled_start <- function(learner) {
  if (!starts_from_pooled(learner)) {
    return()
  }
  for (member in Filter(starts_from_pooled, learner$members)) {
    if (!identical(member$blocks, learner$blocks)) {
      stop_posl(
        "unsupported", sprintf("%s has a pooled start and several formulas.", learner$label),
        "Give its learners one formula, or use `start = \"zero\"`."
      )
    }
  }
}

# Goes through the states of historical learners and of their members, for the stores and the
# timelines that they keep.
forget_subjects <- function(state, keys, released) {
  if (!is.list(state)) {
    return(state)
  }
  for (store in intersect(c("subjects", "chosen"), names(state))) {
    state[store] <- list(core_store_drop(state[[store]], keys))
  }
  if (!is.null(state[["timeline"]])) {
    state$timeline$holds <- state$timeline$holds - timeline_count(state$timeline, released)
  }
  members <- names(state) %in% c("pool", "population", "offline", "online")
  if (is.null(names(state))) members <- seq_along(state)
  state[members] <- lapply(state[members], forget_subjects, keys, released)
  state
}
