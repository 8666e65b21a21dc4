# A fit is a list of its `format`, its `spec` (what never changes), its `state` (what the next row
# needs) and its `log` (what was forecast). CONTRIBUTING.md says when the format must change.
fit_format <- 2L

new_fit <- function(spec) {
  lane <- list(design = NULL, learners = NULL, rule = NULL, intervals = NULL, totals = NULL)
  state <- list(
    panel = new_panel_state(), subjects = NULL, lanes = rep(list(lane), length(spec$horizon))
  )
  structure(list(format = fit_format, spec = spec, state = state, log = NULL), class = "posl_fit")
}

check_fit <- function(fit) check_format(fit, c("spec", "state"))

# `parts` are the lists that the fit must have.
check_format <- function(fit, parts) {
  format <- if (is.list(fit)) fit[["format"]]
  if (is_number(format) && format > fit_format) {
    stop_posl(
      "state",
      sprintf("The fit has format %s; this version of posl reads up to %d.", format, fit_format),
      "Update posl."
    )
  }
  if (!isTRUE(format %in% seq_len(fit_format)) || !all(vapply(fit[parts], is.list, NA))) {
    stop_damaged()
  }
  if (format == 1) from_format_1(fit) else fit
}

# Format 1 had fewer settings.
from_format_1 <- function(fit) {
  if (inherits(fit, "posl_fit")) {
    fit$spec$cv[c("validation_size", "gap", "shared")] <- list(fit$spec$cv$batch, 0, FALSE)
    fit$state$panel$start <- 0
  }
  fit$format <- 2L
  fit
}

# Ties the checked arguments to the data: parses the formulas and notes the columns' classes.
complete_spec <- function(spec, formula, historical, individual, ensembles, data, history) {
  layout <- spec$layout
  reserved <- c(layout$id, layout$time, layout$weights)
  check_has_columns(data, reserved, "data")
  if (anyDuplicated(reserved)) {
    stop_posl(
      "argument", "`id`, `time` and `weights` must name different columns.",
      argument = "id"
    )
  }
  planner <- new_planner(formula, names(data), reserved, has_grid = !is.null(layout$step))
  spec$formula <- deparse1(formula)
  spec$library <- new_library(historical, individual, planner, spec, history)
  spec <- add_ensembles(plan_weighting(spec, spec$loss, planner), ensembles, planner)
  spec$plan <- finish_plan(planner)
  spec$layout <- complete_layout(layout, unique(unlist(spec$plan$columns)), data, history)
  warn_numbers_as_text(spec$plan, data)
  spec$decay <- bind_decay(spec$decay, spec$layout$time_prototype)
  for (i in seq_along(spec$ensembles)) {
    spec$ensembles[[i]]$decay <- bind_decay(spec$ensembles[[i]]$decay, spec$layout$time_prototype)
  }
  if (is.null(history)) {
    check_can_start(spec$library)
  } else {
    spec$plan <- freeze_variables(spec$plan, history)
  }
  spec$plan <- raw_polynomials(spec$plan)
  spec
}

complete_layout <- function(layout, columns, data, history) {
  check_has_columns(data, columns, "data")
  layout$prototypes <- column_prototypes(data, columns, "data")
  if (!is.null(history)) {
    check_has_columns(history, columns, "history")
    # A column that is all missing says nothing about its type.
    untyped <- columns[vapply(layout$prototypes, is.logical, NA)]
    untyped <- untyped[vapply(untyped, function(column) all(is.na(data[[column]])), NA)]
    layout$prototypes[untyped] <- column_prototypes(history, untyped, "history")
  }
  layout$id_prototype <- column_prototypes(data, layout$id, "data")[1][[1]]
  layout$time_prototype <- column_prototypes(data, layout$time, "data")[1][[1]] %||% integer()
  if (column_kind(layout$time_prototype) == "text" || is.logical(layout$time_prototype)) {
    stop_column(
      layout$time, "data",
      sprintf("is %s, which cannot be a time", class(layout$time_prototype)[1]),
      "Convert it with `as.numeric()`, `as.Date()` or `as.POSIXct()`."
    )
  }
  if (!is.null(layout$step)) {
    if (is.null(layout$time)) stop_argument("step", "NULL when there is no `time`", layout$step)
    layout$step <- span_in_units(layout$step, "step", layout$time_prototype)
  }
  layout
}

check_can_start <- function(library) {
  for (learner in library$shared) {
    if (is.infinite(learner$schedule[["every"]])) {
      stop_posl(
        "unsupported",
        sprintf("Learner `%s` is fitted only to `history`, and there is none.", learner$id),
        "Give `history`, or a finite `refit`.",
        argument = "historical"
      )
    }
  }
}

# A subject's record has these slots, then those of each horizon. The covariates are NULL for a
# subject only seen in `history`.
slot_clock <- 1L
slot_covariates <- 2:3

lane_slots <- function(spec, lane) {
  counts <- c(
    features = 2L, individual = length(spec$library$individual),
    spreads = sum(spec$library$spreads),
    rule = quantile_count(spec$loss), intervals = length(spec$intervals$level),
    ensembles = length(spec$ensembles) * quantile_count(spec$loss)
  )
  before <- 3L + (lane - 1L) * sum(counts) + cumsum(counts) - counts
  Map(function(first, count) first + seq_len(count), before, counts)
}

subject_slots <- function(fit, keys) {
  count <- max(unlist(lane_slots(fit$spec, length(fit$spec$horizon))))
  with_intact_state(core_store_get(fit$state$subjects, keys, count))
}

# What each of a fit's outputs is of. A column that does not vary has no part in the `name`.
output_table <- function(spec) {
  quantiles <- quantile_count(spec$loss)
  table <- list(horizon = rep(as.integer(spec$horizon), each = quantiles))
  table$tau <- rep(spec$loss$tau, length(spec$horizon))
  parts <- list(if (length(spec$horizon) > 1) paste0("h", table$horizon), quantile_names(spec$loss))
  c(table, list(name = do.call(paste, c(parts[lengths(parts) > 0], sep = "_"))))
}

read_clocks <- function(slots) with_intact_state(core_read_clocks(slots[[slot_clock]]))

# The subjects of the stream.
stream_keys <- function(fit) {
  keys <- as.character(unlist(lapply(fit$state$subjects, names)))
  keys <- keys[!vapply(subject_slots(fit, keys)[[slot_covariates[1]]], is.null, NA)]
  if (is.null(fit$spec$layout$id)) {
    return(keys)
  }
  keys[order(restore_ids(keys, fit$spec$layout$id_prototype), method = "radix")]
}
