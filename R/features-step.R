# The feature stage: from a batch to the columns that learners see.
#
# `subjects` holds two lists with a state for each subject: its readings, and its last covariates.
# What the summaries of peers remember is kept with the design. `sources` are the variables that are
# looked back at, and `summaries` those of the plan's that were computed elsewhere.
#
# With the `clean` outcomes, the other variables are guarded too. `subjects` then has two more lists
# for that, and the design keeps what the guard knows of the population.
features_step <- function(design, subjects, batch, plan, sources = list(), clean = NULL,
                          summaries = list()) {
  guards <- design$guards %||% list(NULL, NULL)
  guarded <- function(columns, i) {
    result <- guard_columns(guards[[i]], subjects[[2 + i]], batch, columns)
    guards[i] <<- list(result$state)
    subjects[[2 + i]] <<- result$subjects
    result$columns
  }
  if (!is.null(clean)) {
    outcome <- source_outcomes(plan)
    sources[!is.na(outcome)] <- clean[outcome[!is.na(outcome)]]
    sources[is.na(outcome)] <- guarded(sources[is.na(outcome)], 1)
  }
  wanted <- plan$summaries[!names(plan$summaries) %in% names(summaries)]
  kinds <- as.character(gather(wanted, "name"))
  of_peers <- kinds == "peers"
  of_time <- kinds == "fourier" | kinds == "calendar"
  own <- !of_peers & !of_time
  if (any(own)) {
    if (is.null(batch$slot) && any(startsWith(kinds, "seasonal"))) {
      batch$slot <- time_slots(batch$time, plan$index)
    }
    past <- core_look_back(batch, subjects[[1]], sources, wanted[own])
    subjects[[1]] <- past$states
    summaries <- c(summaries, stats::setNames(past$values, names(wanted)[own]))
  }
  if (any(of_time)) {
    summaries <- c(summaries, lapply(wanted[of_time], time_column, batch, plan$index))
  }
  peers <- lapply(stats::setNames(nm = names(wanted)[of_peers]), function(label) {
    peer_step(design$peers[[label]], wanted[[label]], batch, sources, plan$objects)
  })
  summaries <- c(summaries, pluck(peers, "values"))
  variables <- Map(
    evaluate_variable, plan$variables, names(plan$variables),
    MoreArgs = list(batch = batch, summaries = summaries, objects = plan$objects)
  )
  design <- design %||% new_design(variables)
  design$peers <- if (any(of_peers)) pluck(peers, "state")
  late <- variables[design$late]
  variables[design$late] <- list(list(rep(NA_real_, length(batch$row))))
  variables <- Map(conform_variable, variables, design$shapes, names(variables), list(batch))

  current <- which(vapply(plan$variables, function(v) is.null(v$summaries), NA) & design$numeric)
  absent <- lapply(variables[current], function(columns) is.na(Reduce(`+`, columns)))
  if (length(current) > 0) {
    columns <- unlist(unname(variables[current]), recursive = FALSE)
    if (!is.null(clean)) columns <- guarded(columns, 2)
    carried <- core_carry_forward(batch, subjects[[2]], unname(columns))
    subjects[[2]] <- carried$states
    owner <- rep(current, lengths(variables[current]))
    for (v in current) variables[[v]][] <- carried$values[owner == v]
  }

  variables[design$late] <- late
  absent[design$late] <- NULL
  products <- new.env(parent = emptyenv())
  blocks <- lapply(plan$blocks, function(block) {
    switch(block$type,
      term = term_block(variables[block$variables], products),
      missing = indicator_block(absent[[block$variable]] %||% FALSE),
      none = indicator_block(is.na(summaries[[block$summary]])),
      gap = indicator_block(summaries[[block$summary]] %in% 1)
    )
  })
  design <- extend_design(design, blocks, batch)
  if (!is.null(clean)) design$guards <- guards
  x <- design_columns(design, blocks)
  list(design = design, subjects = subjects, x = x, summaries = summaries)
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
  if (is.null(variable$plain)) {
    value <- evaluate_code(variable$code, c(past, batch$columns), objects, length(batch$row), label)
  } else {
    value <- eval(variable$plain, past, baseenv())
    if (core_all_usable(value)) {
      return(`names<-`(list(value), label))
    }
  }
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
