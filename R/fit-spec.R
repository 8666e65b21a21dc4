# Ties the checked arguments to the data: parses the formulas and notes the columns' classes.
# `classes` is the result of outcome_classes().
complete_spec <- function(spec, formula, parts, data, history, spacing = NULL, classes = NULL) {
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
  formula <- class_formula(formula, classes)
  outcomes <- if (rlang::is_formula(formula, lhs = TRUE)) split_outcomes(formula[[2]])
  check_limit(
    prod(length(outcomes), length(spec$horizon), quantile_count(spec$loss)), max_outputs,
    "Outcomes times horizons times quantiles"
  )
  long_lag <- if (!is.null(outcomes)) lone_long_lag(formula, outcomes)
  spec$layout <- season_layout(spec$layout, list(data, history), spacing, long_lag)
  spec <- settle_horizon(spec)
  each <- lapply(seq_len(max(1, length(outcomes))), function(outcome) {
    planner <- new_planner(
      formula, names(data), reserved, !is.null(layout$step), outcome, season_index(spec$layout)
    )
    planner$classes <- if (!is.null(classes)) {
      list(outcome = planner$outcome[[2]], levels = classes$levels, own = outcome)
    }
    plan_outcome(spec, planner, parts, data, history)
  })
  prototypes <- used_prototypes(each[[1]]$plan, data, history, layout$time)
  for (i in seq_along(each)) {
    plan <- each[[i]]$plan
    if (!is.null(history)) plan <- freeze_variables(plan, history, prototypes, "history")
    each[[i]]$plan <- raw_polynomials(plan)
  }
  spec <- join_outcomes(each, c("plan", "library", "rule", "pooling", "ensembles"))
  spec$layout$prototypes <- prototypes
  spec$layout$untyped <- untyped_columns(spec$plan, prototypes, data, history)
  check_row_wise(spec, data)
  spec
}

# `parts` are the user's `historical` and `individual` learners and `ensembles`.
plan_outcome <- function(spec, planner, parts, data, history) {
  layout <- spec$layout
  # The log loss suits events and proportions alike, so it treats them alike.
  of_classes <- !is.null(planner$classes)
  spec$event <- of_classes || spec$loss$name != "log" &&
    all(vapply(planner$outcomes, is_event, NA, data, history))
  setting <- library_setting(spec, planner, data, history)
  spec$library <- new_library(parts$historical, parts$individual, planner, spec$cv, setting)
  # The last class, or that of the last season, gives no probabilities to fall back on.
  if (of_classes) spec$library$fallback <- NULL
  spec$baseline <- !of_classes && needs_baseline(spec, spec$library)
  spec <- add_ensembles(
    plan_weighting(spec, spec, planner), parts$ensembles %||% list(), planner
  )
  spec$plan <- library_plan(planner, spec$library)
  spec$plan$classes <- planner$classes
  check_can_wait(spec)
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
  if (is.null(history)) check_can_start(spec$library)
  spec
}

# Only a factor that is the `time` is read as times: any other was made a factor on purpose.
used_prototypes <- function(plan, data, history = NULL, time = NULL, source = "data") {
  columns <- unique(unlist(plan$columns))
  check_has_columns(data, columns, source)
  uses <- column_uses(plan)
  times <- Filter(
    function(column) !is.factor(data[[column]]) || identical(column, time), used_as_times(uses)
  )
  prototypes <- column_prototypes(data, columns, source, times)
  if (!is.null(history)) {
    check_has_columns(history, columns, "history")
    untyped <- untyped_among(prototypes, data)
    prototypes[untyped] <- column_prototypes(history, untyped, "history", times)
  }
  text <- setdiff(names(Filter(is_text, prototypes)), plan$columns$outcome)
  check_numbers_as_text(uses[intersect(names(uses), text)], data, source)
  prototypes
}

# The two levels of the plan's outcome, or NULL.
event_levels <- function(plan, data, history = NULL) {
  if (is.symbol(plan$outcome)) {
    x <- .subset2(data, as.character(plan$outcome))
    outcome_levels(if (is_untyped(x)) history[[as.character(plan$outcome)]] else x)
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
  logical <- any(vapply(columns, function(x) is.logical(x) && !is_untyped(x), NA))
  logical || !is.null(event_levels(list(outcome = outcome), data, history))
}

# Some parts must know how many rows lie between the origin and the row.
check_can_wait <- function(spec) {
  if (!is_timed(spec)) {
    return(invisible())
  }
  counting <- Filter(function(learner) isTRUE(learner$counts_rows), library_learners(spec$library))
  parts <- c(
    sprintf("Learner `%s`", gather(counting, "id")),
    if ("peers" %in% gather(spec$plan$summaries, "name")) "A mean over other subjects"
  )
  if (length(parts) > 0) {
    stop_posl(
      "unsupported", sprintf("%s cannot look ahead by a length of time.", parts[1]),
      "Give `horizon` as a number of rows, or round the times to a `step`.",
      argument = "horizon"
    )
  }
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

# What learners need to know of the fit; see settle_learner().
library_setting <- function(spec, planner, data, history = NULL) {
  list(
    guard = spec$guard, event = spec$event, range = fixed_range(spec), loss = spec$loss,
    outcome = planner$outcome, outcomes = planner$outcomes, step = spec$layout$step,
    time = spec$layout$time_prototype, period = spec$layout$period, initial_rows = NROW(history),
    initial_rounds = spec$cv$shared * spec$cv$first_window,
    covariates = numeric_terms(planner, data, spec$layout), of_classes = !is.null(planner$classes)
  )
}

library_plan <- function(planner, library) {
  plan <- finish_plan(planner)
  if ("scaled" %in% library$inputs) {
    terms <- intersect(planner$seasons, names(plan$variables))
    plan$season_terms <- setdiff(terms, planner$main_blocks)
    plan$scaled_terms <- scaled_terms(planner, c(planner$main_blocks, plan$season_terms))
  }
  plan
}

# The code of the formula's terms that are sure to be one number of the row's own.
numeric_terms <- function(planner, data, layout) {
  variables <- planner$variables[intersect(planner$main_blocks, names(planner$variables))]
  Filter(function(code) {
    columns <- setdiff(all.vars(code), c(layout$id, layout$time))
    measured <- function(x) !is.null(x) && column_kind(x) == "numeric" && !is_untyped(x)
    length(columns) > 0 && all(called_names(code) %in% arithmetic) &&
      all(vapply(columns, function(column) measured(.subset2(data, column)), NA))
  }, unname(pluck(Filter(function(variable) is.null(variable$summaries), variables), "code")))
}
