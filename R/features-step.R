# R's part of the feature stage: it evaluates the formula's code, and keeps the design. The core
# makes the summaries of the past, and the columns; see src/core/step/features.h.

# What follows from the formula's `plan` alone. `lender` is that of the fit which its learners
# joined.
#
#   evaluated  the variables that R computes. The others are summaries, or plain arithmetic on them
#   of_time    the summaries that follow from the row's time; `peers` are the others that R computes
#   hosted     whether R needs any of the core's results for that
#   seasonal   whether a summary goes by slot
#   given      the sources that are not outcomes
feature_plan <- function(plan, lender = NULL) {
  kinds <- as.character(gather(plan$summaries, "name"))
  labels <- as.character(names(plan$summaries))
  of_time <- kinds %in% c("fourier", "calendar")
  lent <- ifelse(of_time, 0L, match(labels, names(lender$summaries), 0L))
  peers <- kinds == "peers" & lent == 0
  in_core <- vapply(plan$variables, function(variable) {
    of_summaries <- is.symbol(variable$code) && !is.null(variable$summaries)
    numeric <- !any(unlist(variable$summaries) %in% labels[kinds == "calendar"])
    !is.null(variable$plain) || (of_summaries && numeric)
  }, NA)
  evaluated <- plan$variables[!in_core]
  outcome <- source_outcomes(plan)
  summaries <- Map(function(summary, maker, lent) {
    list(maker = maker, spec = if (maker == 1) summary, place = max(1, lent %||% summary$source))
  }, plan$summaries, ifelse(of_time | peers, 3, 1 + (lent > 0)), lapply(lent, Find, f = identity))
  list(
    plan = plan, evaluated = evaluated, of_time = labels[of_time], peers = labels[peers],
    hosted = any(peers, !gather(evaluated, "summaries") %in% labels[of_time]),
    seasonal = any(startsWith(kinds, "seasonal")), given = which(is.na(outcome)),
    numeric = labels[peers | kinds == "fourier"],
    core = list(sources = replace(outcome, is.na(outcome), 0L), summaries = summaries)
  )
}

# The `variables` that R evaluates, and the numeric `summaries` that it makes, in their places.
# `summaries` are the core's and those of peers, if the features are hosted.
read_variables <- function(features, rows, summaries = list()) {
  plan <- features$plan
  for (label in features$of_time) {
    summaries[[label]] <- time_column(plan$summaries[[label]], rows, plan$index)
  }
  variables <- features$evaluated
  for (j in seq_along(variables)) {
    variables[[j]] <- evaluate_variable(
      variables[[j]], names(variables)[j], rows, summaries, plan$objects
    )
  }
  own <- if (length(features$numeric) > 0) summaries[features$numeric][names(plan$summaries)]
  list(variables = variables, summaries = own)
}

# The `design` with all levels of the variables that were `read`, and what the `core` makes its
# columns from. Each row's `tick` is only computed if a level is new.
design_step <- function(design, features, read, rows, tick) {
  variables <- read$variables
  design <- design %||% new_design(features$plan, variables)
  given <- list()
  for (label in names(variables)) {
    if (any(design$late == label)) {
      given <- c(given, list(rep(NA_real_, length(rows$row))))
      next
    }
    value <- conform_variable(variables[[label]], design$shapes[[label]], label, rows)
    if (is.list(value)) given <- c(given, value) else variables[[label]] <- value
  }
  layout <- design_layout(features, design)
  codes <- NULL
  if (length(layout$factors) > 0 || is.null(design$columns)) {
    blocks <- lapply(layout$factors, function(block) level_block(block, variables))
    design <- with_levels(design, replace(layout$blocks, names(blocks), blocks), rows, tick)
    layout <- design_layout(features, design)
    codes <- Map(function(block, all) match(block$levels, all)[block$code], blocks, layout$levels)
  }
  core <- list(layout = layout, summaries = read$summaries, given = given, codes = codes)
  list(design = design, core = core)
}

# The `design` and its columns `x`, for rows that have no past.
independent_features <- function(plan, design, batch) {
  features <- feature_plan(plan)
  read <- read_variables(features, batch)
  repeat {
    made <- design_step(design, features, read, batch, batch$tick)
    columns <- with_intact_state(core_design_columns(made$core, length(batch$row)))
    if (all(columns$first > length(batch$row))) {
      return(list(design = made$design, x = columns$x))
    }
    design <- with_indicators(made$design, features, batch$tick[columns$first])
  }
}

# A variable is text, a factor, or a named list of numeric columns.
evaluate_variable <- function(variable, label, batch, summaries, objects) {
  if (is.symbol(variable$code) && !is.null(variable$summaries)) {
    columns <- summaries[variable$summaries[[1]]]
    return(if (is.factor(columns[[1]])) columns[[1]] else columns)
  }
  past <- variable$summaries
  for (i in seq_along(past)) {
    labels <- past[[i]]
    past[[i]] <- if (length(labels) == 1) summaries[[labels]] else do.call(cbind, summaries[labels])
  }
  value <- evaluate_code(variable$code, c(past, batch$columns), objects, length(batch$row), label)
  if (is_text(value)) {
    return(text_variable(value, variable$code, past))
  }
  # Arithmetic on the past of a subject who has none may give NaN, and that is no trouble.
  pastless <- function() Reduce(`|`, lapply(summaries[unlist(variable$summaries)], is.na), FALSE)
  usable <- function(x) usable_numbers(x, batch, label, excused = pastless())
  if (NCOL(value) == 1) {
    return(stats::setNames(list(usable(value)), label))
  }
  check_design_width(ncol(value), label)
  columns <- lapply(seq_len(ncol(value)), function(j) usable(value[, j]))
  stats::setNames(columns, paste0(label, seq_along(columns)))
}

# Only a column's own levels are the same in every call, or those of a term of the calendar.
text_variable <- function(value, code, past) {
  # One reader's blank is another's NA.
  value <- without_blanks(value)
  if (is.symbol(code)) {
    return(value)
  }
  foreseen <- length(past) > 0 && all(vapply(past, is.factor, NA))
  structure(as.character(value), foreseen = if (foreseen) TRUE)
}

# `shape` is the number of numeric columns that the variable had at first, or 0 for text.
conform_variable <- function(value, shape, label, batch) {
  if (variable_shape(value) == shape) {
    return(value)
  }
  if (shape == 0 && all(is.na(unlist(value)))) {
    return(rep(NA_character_, length(batch$row)))
  }
  stop_column(label, batch$source, "has another type than before", "Give it the type it had.")
}

variable_shape <- function(value) if (is.list(value)) length(value) else 0L
