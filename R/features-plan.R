# Parses the formulas of a fit and its learners into one plan, which is plain data.
#
#   outcome    code for the plan's own outcome; `outcomes` has that of all, by name
#   sources    code for each variable whose past is summarised, named by its text
#   summaries  what the core computes from the sources, named by the column's label
#   variables  code for each variable of a term, in which symbols stand for summaries
#   blocks     groups of columns of the design: one for each term, and one for each indicator
#   objects    constants and functions that the code names
#   columns    the data's columns: `known` at forecast time, `past` only looked back at, `outcome`
#   classes    NULL, or the `outcome` of classes, its `levels`, and which is the plan's `own`
#   index      see season_index(); NULL for independent rows, and in fits of released formats

# `known` are the data's columns, and `reserved` those that `.` does not stand for. With
# the number of an `outcome`, the formula may have several.
new_planner <- function(formula, known, reserved, has_grid, outcome = NULL, index = NULL) {
  if (!rlang::is_formula(formula, lhs = TRUE)) {
    stop_argument("formula", "a formula with an outcome, such as `y ~ lags(y, 1:3)`", formula)
  }
  planner <- new.env(parent = emptyenv())
  planner$data_columns <- known
  planner$has_grid <- has_grid
  planner$index <- index
  parts <- c("sources", "summaries", "variables", "blocks", "objects", "originals", "networks")
  for (part in parts) planner[[part]] <- list()
  planner$env <- environment(formula) %||% globalenv()
  outcomes <- if (is.null(outcome)) list(formula[[2]]) else split_outcomes(formula[[2]])
  planner$outcomes <- lapply(outcomes, function(code) {
    refuse_specials(resolve_code(code, planner), "The outcome")
  })
  planner$outcome <- planner$outcomes[[outcome %||% 1]]
  planner$columns <- list(
    outcome = unique(unlist(lapply(unname(planner$outcomes), plan_columns, planner = planner)))
  )

  others <- if ("." %in% all.vars(formula[[3]])) {
    setdiff(known, c(reserved, planner$columns$outcome, ""))
  }
  check_design_width(length(others))
  everything <- sum_of(lapply(others, as.symbol))
  planner$right_side <- replace_dot(resolve_code(formula[[3]], planner), everything)
  planner$main_blocks <- plan_right_side(planner, planner$right_side)
  planner
}

replace_dot <- function(code, by) do.call(substitute, list(code, list(. = call("(", by))))

# The blocks that a learner's own formula stands for. NULL is the fit's formula.
plan_learner <- function(planner, formula) {
  if (is.null(formula)) {
    return(planner$main_blocks)
  }
  code <- resolve_code(class_terms(formula[[2]], planner$classes), planner, environment(formula))
  plan_right_side(planner, replace_dot(code, planner$right_side))
}

finish_plan <- function(planner) {
  outcome <- plan_columns(planner, planner$outcome)
  if (all(outcome %in% planner$columns$known)) {
    stop_posl(
      "formula",
      sprintf("The outcome's column %s is used as if it were known.", enumerate(ticked(outcome))),
      sprintf("Look back at it instead, as in `lags(%s, 1)`.", code_text(planner$outcome)),
      column = outcome
    )
  }
  indicators <- gather(planner$variables, "indicators")
  # Terms are known by their text, so a column with that name would be taken for the term.
  for (name in intersect(c(planner$computed, indicators), planner$symbols)) {
    stop_formula(sprintf("`%s` is both a column's name and a term.", name), "Rename the column.")
  }
  check_limit(length(planner$summaries), max_design_columns, "The number of lags and summaries")
  parts <- c("sources", "summaries", "variables", "blocks", "objects", "columns")
  mget(c("outcome", "outcomes", parts, if (!is.null(planner$index)) "index"), planner)
}

stop_formula <- function(problem, mend = NULL) {
  stop_posl("formula", problem, mend, argument = "formula")
}

plan_right_side <- function(planner, code) {
  terms <- tryCatch(
    stats::terms.formula(structure(call("~", code), class = "formula")),
    error = function(e) stop_formula(paste("The formula is not valid:", conditionMessage(e)))
  )
  if (attr(terms, "intercept") == 0 || !is.null(attr(terms, "offset"))) {
    stop_formula(
      "A formula can neither drop the intercept nor have an offset.",
      "Remove `0`, `- 1` or `offset()`. An offset can be a term, or part of the outcome."
    )
  }
  check_design_width(length(attr(terms, "term.labels")))
  variables <- as.list(attr(terms, "variables"))[-1]
  uses <- attr(terms, "factors")
  blocks <- lapply(seq_along(attr(terms, "term.labels")), function(term) {
    labels <- vapply(variables[uses[, term] > 0], plan_variable, "", planner = planner)
    name <- paste(labels, collapse = ":")
    if (length(labels) > 1) planner$computed <- union(planner$computed, name)
    planner$blocks[[name]] <- list(type = "term", variables = labels)
    c(name, gather(planner$variables[labels], "indicators"))
  })
  unique(as.character(unlist(blocks)))
}

# Returns the variable's label.
plan_variable <- function(code, planner) {
  label <- code_text(code)
  planner$symbols <- union(planner$symbols, all.vars(code))
  if (is.call(code)) planner$computed <- union(planner$computed, label)
  if (!is.null(planner$variables[[label]])) {
    return(label)
  }
  found <- new.env(parent = emptyenv())
  code <- replace_specials(code, planner, found)
  looks_back <- length(found$summaries) > 0
  columns <- plan_columns(planner, code, summaries = names(found$summaries))
  planner$columns$known <- union(planner$columns$known, columns)
  if (!looks_back) {
    found$indicators <- sprintf("missing(%s)", label)
    planner$blocks[[found$indicators]] <- list(type = "missing", variable = label)
  }
  planner$variables[[label]] <- list(
    code = code, summaries = found$summaries, indicators = found$indicators,
    plain = if (looks_back && !any(called_names(code) %in% names(planner$objects)) &&
      !any(startsWith(names(found$summaries), "calendar("))) {
      plain_arithmetic(code, found$summaries)
    }
  )
  label
}

# Code that needs no checks when it runs, without its `I()`, or else NULL: arithmetic on single
# summaries, which can neither fail nor warn. Only counts of time are known not to be negative.
plain_arithmetic <- function(code, summaries) {
  if (is.symbol(code)) {
    return(if (length(summaries[[as.character(code)]]) == 1) code)
  }
  if (rlang::is_call(code, c("I", "("), n = 1, ns = "")) {
    return(plain_arithmetic(code[[2]], summaries))
  }
  is_root <- rlang::is_call(code, "sqrt", n = 1, ns = "") && is.symbol(code[[2]]) &&
    startsWith(as.character(code[[2]]), "time_since(")
  if (!is_root && !rlang::is_call(code, c("+", "-", "*", "/"), n = 2, ns = "")) {
    return(NULL)
  }
  parts <- lapply(as.list(code)[-1], plain_arithmetic, summaries)
  if (all(lengths(parts) > 0)) as.call(c(code[[1]], parts))
}

# Puts a symbol in the place of each special, and notes in `found` what the symbols stand for.
replace_specials <- function(code, planner, found) {
  if (is.null(special_called(code))) {
    for (i in seq_along(code)[-1]) {
      if (is.call(code[[i]])) code[[i]] <- replace_specials(code[[i]], planner, found)
    }
    return(code)
  }
  symbol <- code_text(code)
  name <- special_called(code)
  if (name %in% season_names) code[[1]] <- season_maker(name, planner$index)
  special <- eval(code, planner$networks, topenv())
  of_time <- name %in% c("fourier", "calendar")
  planned <- if (of_time) plan_time_columns(special, planner) else plan_special(special, planner)
  found$summaries[[symbol]] <- planned$summaries
  found$indicators <- union(found$indicators, planned$indicators)
  as.symbol(symbol)
}

plan_time_columns <- function(special, planner) {
  labels <- paste(special$name, special$suffixes, sep = "_")
  planner$summaries[labels] <- lapply(special$parameters, function(parameters) {
    list(name = special$name, parameters = parameters, source = 0L)
  })
  list(summaries = labels, indicators = character())
}

plan_special <- function(special, planner) {
  source <- code_text(special$source)
  if (is.call(special$source)) planner$computed <- union(planner$computed, source)
  check_limit(length(special$parameters), max_design_columns, "The number of lags and summaries")
  planner$sources[[source]] <- refuse_specials(special$source, "A lagged or summarised variable")
  planner$columns$past <- union(planner$columns$past, plan_columns(planner, special$source))
  add_summaries <- function(labels, name) {
    planner$summaries[labels] <- lapply(special$parameters, function(parameters) {
      summary <- list(
        name = name, parameters = parameters, source = match(source, names(planner$sources))
      )
      summary$peers <- special$peers
      summary
    })
    labels
  }
  if (planner$has_grid && special$name == "lag") {
    special$parameters <- lapply(special$parameters, with_season, planner$index$period)
  }
  summaries <- add_summaries(paste(source, special$suffixes, sep = "_"), special$name)
  if (startsWith(special$name, "seasonal")) {
    gaps <- sprintf("gap(%s)", summaries)
    planner$blocks[gaps] <- lapply(summaries, function(label) list(type = "none", summary = label))
    return(list(summaries = summaries, indicators = gaps))
  }
  indicators <- sprintf("none(%s)", if (special$name == "peers") summaries else source)
  if (!is.null(special$peers$group)) {
    group <- refuse_specials(special$peers$group, "A group")
    planner$columns$known <- union(planner$columns$known, plan_columns(planner, group))
  }
  if (special$name == "reported" && !planner$has_grid) {
    stop_formula("`reported()` needs a time grid.", "Give `step`.")
  }
  planner$blocks[[indicators]] <- list(type = "none", summary = summaries[1])
  if (planner$has_grid && special$name == "lag") {
    gaps <- add_summaries(sprintf("gap(%s)", summaries), "gap")
    planner$blocks[gaps] <- lapply(gaps, function(gap) list(type = "gap", summary = gap))
    indicators <- c(indicators, gaps)
  }
  list(summaries = summaries, indicators = indicators)
}

refuse_specials <- function(code, what) {
  used <- intersect(special_names, called_names(code))
  if (length(used) > 0) {
    does <- if (all(used %in% c("fourier", "calendar"))) "read the calendar" else "look back"
    stop_formula(
      sprintf("%s cannot itself %s, as `%s` does.", what, does, code_text(code)),
      "Compute it as a column of the data first."
    )
  }
  code
}

called_names <- function(code) {
  if (!is.call(code)) {
    return(character())
  }
  c(all.names(code[[1]]), unlist(lapply(as.list(code)[-1], called_names)))
}

# The columns that resolved code names. Code that would otherwise name none is taken at its word,
# so that a constant of the workspace never stands in for a column that is absent.
plan_columns <- function(planner, code, summaries = NULL) {
  names <- setdiff(intersect(free_in(code, character())$free, all.vars(code)), summaries)
  columns <- names[names %in% planner$data_columns | !names %in% names(planner$objects)]
  if (length(columns) > 0 || length(summaries) > 0) {
    return(columns)
  }
  if (length(names) == 0) stop_formula(sprintf("`%s` uses no column of the data.", code_text(code)))
  names
}

max_outcomes <- 100

# The code of each outcome on a formula's left side, by name.
split_outcomes <- function(code) {
  several <- rlang::is_call(code, "cbind") && length(code) > 1
  outcomes <- if (several) as.list(code)[-1] else list(code)
  check_limit(length(outcomes), max_outcomes, "The number of outcomes")
  given <- rlang::names2(outcomes)
  names(outcomes) <- ifelse(given == "", vapply(outcomes, code_text, ""), given)
  if (anyDuplicated(names(outcomes))) {
    twice <- names(outcomes)[anyDuplicated(names(outcomes))]
    stop_formula(sprintf("The outcome `%s` is given twice.", twice), "Drop one, or rename it.")
  }
  outcomes
}

# A planner that goes on from a finished `plan`, whose formula has the `main_blocks`.
reopen_planner <- function(plan, main_blocks, known, step) {
  planner <- list2env(plan, parent = emptyenv())
  terms <- Filter(function(block) block$type == "term", plan$blocks[main_blocks])
  code <- function(label) {
    variable <- plan$variables[[label]]
    if (is.symbol(variable$code) && is.null(variable$summaries)) variable$code else str2lang(label)
  }
  terms <- lapply(unname(terms), function(term) {
    Reduce(function(a, b) call(":", a, b), lapply(term$variables, code))
  })
  list2env(envir = planner, list(
    data_columns = known, has_grid = !is.null(step), main_blocks = main_blocks,
    right_side = sum_of(terms), originals = plan$objects,
    # The plan's networks are in its summaries. These only keep their names from being used again.
    networks = as.list(plan$summaries)[gather(plan$summaries, "name") == "peers"]
  ))
}
