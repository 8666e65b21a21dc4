# Ties the checked arguments to the data: parses the formulas and notes the columns' classes.
complete_spec <- function(spec, formula, parts, data, history) {
  layout <- spec$layout
  reserved <- c(layout$id, layout$time, layout$weights)
  check_has_columns(data, reserved, "data")
  if (anyDuplicated(reserved)) {
    stop_posl(
      "argument", "`id`, `time` and `weights` must name different columns.",
      argument = "id"
    )
  }
  spec$layout <- index_layout(layout, data)
  spec$formula <- deparse1(formula)
  plan <- function(outcome) {
    planner <- new_planner(formula, names(data), reserved, !is.null(layout$step), outcome)
    plan_outcome(spec, planner, parts, data, history)
  }
  outcomes <- if (rlang::is_formula(formula, lhs = TRUE)) split_outcomes(formula[[2]])
  check_limit(
    prod(length(outcomes), length(spec$horizon), quantile_count(spec$loss)), max_outputs,
    "Outcomes times horizons times quantiles"
  )
  first <- plan(1)
  join_outcomes(
    c(list(first), suppressWarnings(lapply(seq_along(outcomes)[-1], plan), "posl_warning_text")),
    c("plan", "library", "rule", "pooling", "ensembles")
  )
}

# `parts` are the user's `historical` and `individual` learners and `ensembles`.
plan_outcome <- function(spec, planner, parts, data, history) {
  layout <- spec$layout
  # The log loss suits events and proportions alike, so it treats them alike.
  spec$event <- spec$loss$name != "log" &&
    all(vapply(planner$outcomes, is_event, NA, data, history))
  setting <- list(
    guard = spec$guard, event = spec$event, range = fixed_range(spec),
    loss = spec$loss, outcome = planner$outcome, outcomes = planner$outcomes, step = layout$step,
    time = layout$time_prototype,
    initial_rows = NROW(history), initial_rounds = spec$cv$shared * spec$cv$first_window
  )
  spec$library <- new_library(parts$historical, parts$individual, planner, spec$cv, setting)
  spec <- add_ensembles(
    plan_weighting(spec, spec$loss, planner), parts$ensembles %||% list(), planner
  )
  spec$plan <- finish_plan(planner)
  if ("scaled" %in% spec$library$inputs) spec$plan$scaled_terms <- scaled_terms(planner)
  spec$layout$prototypes <- used_prototypes(spec$plan, data, history, layout$time)
  spec$layout$untyped <- untyped_columns(spec$plan, spec$layout$prototypes, data, history)
  spec$plan$event_levels <- event_levels(spec$plan, data, history)
  with_decay <- function(weighting) {
    weighting$decay <- if (is_tuned(weighting$decay)) {
      bind_tuned_decay(weighting$decay, layout$time_prototype, typical_gap(history, layout))
    } else {
      bind_decay(weighting$decay, layout$time_prototype)
    }
    weighting
  }
  spec <- with_decay(spec)
  spec$ensembles <- lapply(spec$ensembles, with_decay)
  if (is.null(history)) {
    check_can_start(spec$library)
  } else {
    spec$plan <- freeze_variables(spec$plan, history, spec$layout$prototypes, "history")
  }
  spec$plan <- raw_polynomials(spec$plan)
  spec
}

# Only a factor that is the `time` is read as times: any other was made a factor on purpose.
used_prototypes <- function(plan, data, history = NULL, time = NULL) {
  columns <- unique(unlist(plan$columns))
  check_has_columns(data, columns, "data")
  uses <- column_uses(plan)
  times <- Filter(
    function(column) !is.factor(data[[column]]) || identical(column, time), used_as_times(uses)
  )
  prototypes <- column_prototypes(data, columns, "data", times)
  if (!is.null(history)) {
    check_has_columns(history, columns, "history")
    # A column that is all missing says nothing about its type.
    untyped <- columns[vapply(prototypes, is.logical, NA)]
    untyped <- untyped[vapply(untyped, function(column) all(is.na(data[[column]])), NA)]
    prototypes[untyped] <- column_prototypes(history, untyped, "history", times)
  }
  text <- setdiff(names(Filter(is_text, prototypes)), plan$columns$outcome)
  check_numbers_as_text(uses[intersect(names(uses), text)], data)
  prototypes
}

# The two levels of the plan's outcome, or NULL.
event_levels <- function(plan, data, history = NULL) {
  if (is.symbol(plan$outcome)) {
    x <- .subset2(data, as.character(plan$outcome))
    outcome_levels(if (all(is.na(x)) && !is.factor(x)) history[[as.character(plan$outcome)]] else x)
  }
}

# Whether an outcome's type shows that it has two values. Numbers may take others later.
is_event <- function(outcome, data, history = NULL) {
  while (rlang::is_call(outcome, c("(", "I", "as.numeric", "as.integer"), n = 1)) {
    outcome <- outcome[[2]]
  }
  if (!is.symbol(outcome)) {
    return(rlang::is_call(outcome, c(comparisons, "==", "!=", "!", "&", "|", "%in%", "is.na")))
  }
  columns <- list(.subset2(data, as.character(outcome)), history[[as.character(outcome)]])
  logical <- any(vapply(columns, function(x) is.logical(x) && !all(is.na(x)), NA))
  logical || !is.null(event_levels(list(outcome = outcome), data, history))
}

# Adds the classes of the id and the time, and puts the step in the units of time.
index_layout <- function(layout, data) {
  layout$id_prototype <- column_prototypes(data, layout$id, "data")[1][[1]]
  ids <- if (!is.null(layout$id)) .subset2(data, layout$id)
  if (inherits(ids, "integer64")) layout$id_prototype <- ids[0]
  layout$undeclared <- is_undeclared(ids)
  layout$time_prototype <- integer()
  if (!is.null(layout$time)) {
    layout$time_prototype <- unname(take_times(data, layout$time, "data")[0])
  }
  if (is.logical(layout$time_prototype)) {
    stop_column(
      layout$time, "data",
      sprintf("is %s, which cannot be a time", class(layout$time_prototype)[1]),
      "Convert it with `as.numeric()`, `as.Date()` or `as.POSIXct()`."
    )
  }
  time <- if (!is.null(layout$time)) .subset2(data, layout$time)
  layout$time_class <- c(calendar_class(time), week_start = attr(time, "week_start"))
  if (!is.null(layout$step)) {
    if (is.null(layout$time)) stop_argument("step", "NULL when there is no `time`", layout$step)
    layout$calendar <- step_calendar(layout$step, layout$time_prototype)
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
