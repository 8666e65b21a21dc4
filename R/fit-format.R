# The format of saved fits. CONTRIBUTING.md says when it must change.

fit_format <- 4L

check_fit <- function(fit) {
  fit <- check_format(fit, c("spec", "state"))
  if (inherits(fit, "posl_fit") && !(has_sane_sizes(fit$spec) && is_whole_stream(fit))) {
    stop_damaged()
  }
  fit
}

# The fit in the current format. `parts` are the lists that it must have.
check_format <- function(fit, parts) {
  format <- if (is.list(fit)) fit[["format"]]
  if (is_number(format) && format > fit_format) {
    stop_posl(
      "state",
      sprintf("The fit has format %s; this version of posl reads up to %d.", format, fit_format),
      "Update posl."
    )
  }
  known <- is_number(format) && format %in% seq_len(fit_format)
  if (!known || !all(vapply(fit[parts], is.list, NA))) stop_damaged()
  if (format < 2) fit <- from_format_1(fit)
  if (format < 3) fit <- from_format_2(fit)
  if (format < 4) fit <- from_format_3(fit)
  fit
}

# R takes memory by these before the core sees them.
has_sane_sizes <- function(spec) {
  sane <- function(x) is.numeric(x) && length(x) > 0 && isTRUE(all(x >= 0 & x <= max_look_back))
  sane(spec$cv$gap) && sane(spec$library$spreads) && sane(spec$horizon)
}

# The core checks each state that it is given, but takes one that is absent for a fresh start.
is_whole_stream <- function(fit) {
  state <- fit$state
  counts <- state[["panel"]][c("tick", "rows", "subjects", "start", "empty")]
  if (!is.list(counts) || !all(vapply(counts, is_number, NA)) || !is.list(state[["lanes"]])) {
    return(FALSE)
  }
  stages <- function(lane) is.list(lane) && all(lengths(lane[c("design", "learners", "rule")]) > 0)
  length(state$lanes) == lane_count(fit$spec) && is.list(state[["subjects"]]) &&
    all(vapply(state$lanes, stages, NA))
}

is_whole_mixture <- function(mix) {
  training <- mix$training
  is_number(mix[["T"]]) && (mix$T == 0 || is.list(training[["series"]])) &&
    is.list(training[["loss"]]) &&
    identical(dim(training[["totals"]]), c(quantile_count(training$loss), 3L))
}

# For a list whose fields are the columns of one table.
check_table <- function(table, fields) {
  sizes <- lengths(table)
  if (length(sizes) != fields || any(sizes != sizes[1])) stop_damaged()
  table
}

# Format 1 had fewer settings.
from_format_1 <- function(fit) {
  if (inherits(fit, "posl_fit")) {
    fit$spec$cv[c("validation_size", "gap", "shared")] <- list(fit$spec$cv$batch, 0, FALSE)
    fit$state$panel$start <- 0
    fit$spec$plan$outcomes <- split_outcomes(fit$spec$plan$outcome)
  }
  fit$format <- 2L
  fit
}

# Format 2 had no empty rows, and another way with text; see escape_text().
from_format_2 <- function(fit) {
  if (inherits(fit, "posl_fit")) fit$state$panel$empty <- 0
  fit[[if (is.null(fit[["training"]])) c("spec", "layout") else "training"]]$old_text <- TRUE
  fit$format <- 3L
  fit
}

# Format 3 had no guard, and no range but that of the loss. Such a fit goes on without them, since
# its sums are in the outcome's own units. It starts to compare itself with the last value.
from_format_3 <- function(fit) {
  fit$format <- 4L
  if (is.null(fit[["spec"]])) {
    return(fit)
  }
  each <- lapply(each_outcome(fit$spec), function(spec) {
    count <- length(spec$library$historical) + length(spec$library$individual)
    spec$library[c("order", "default", "inputs")] <- list(seq_len(count), logical(count), "raw")
    spec
  })
  spec <- join_outcomes(each, names(fit$spec$others[[1]]))
  spec[c("guard", "event", "range")] <- list(FALSE, FALSE, spec$loss[["range"]] %||% c(-Inf, Inf))
  if (inherits(fit, "posl_super_learner")) spec$limits <- forecast_limits(spec)
  fit$spec <- spec
  if (inherits(fit, "posl_fit")) {
    if (!has_sane_sizes(spec)) stop_damaged()
    fit$state$subjects <- with_intact_state(add_lane_slots(fit, 1L + quantile_count(spec$loss)))
  }
  fit
}

# The fit's subjects, each lane of which lacks its last `count` slots, with those empty.
add_lane_slots <- function(fit, count) {
  size <- sum(lane_slot_counts(fit$spec))
  stored <- c(rep(TRUE, 3), rep(seq_len(size) <= size - count, lane_count(fit$spec)))
  keys <- store_keys(fit$state$subjects)
  slots <- rep(list(vector("list", length(keys))), length(stored))
  slots[stored] <- core_store_get(fit$state$subjects, keys, sum(stored))
  core_store_put(NULL, keys, slots)
}
