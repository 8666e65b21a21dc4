# Reads the outcome, and the variables that are looked back at, as numbers.

# Plain numbers, in which anything unusable is missing.
usable_numbers <- function(x, rows, label, excused = FALSE) {
  x <- as.double(x)
  bad <- core_unusable(x)
  if (length(bad) > 0) {
    note_not_finite(rows, label, setdiff(bad, which(excused)))
    x[bad] <- NA
  }
  x
}

note_not_finite <- function(rows, label, at) {
  note_trouble(rows, sprintf("`%s` is not finite, and counts as missing", label), at)
}

numeric_column <- function(code, rows, objects, class, what) {
  label <- code_text(code)
  n <- length(rows$row)
  x <- evaluate_code(code, rows$columns, objects, n, label)
  if (length(x) != n) {
    stop_posl(
      class, sprintf("%s `%s` must be one column of numbers, but it has several.", what, label),
      argument = rows$source, column = label
    )
  }
  if (is_text(x) && !all(is_blank(x))) {
    given <- order(rows$row)
    cell <- stray_cell(x[given])
    at <- given[cell$row]
    stop_posl(
      class,
      sprintf(
        "%s `%s` is text, not numbers: %s has %s.", what, label, locate(rows, at),
        quoted(cell$value)
      ),
      if (judge_text(as.character(x)) == "words") {
        sprintf(
          "Compare it with the value that counts as 1, as in `%s == %s`.", label, quoted(cell$value)
        )
      } else {
        cell$mend
      },
      argument = rows$source, column = label, row = rows$row[given[cell$rows]], value = cell$value
    )
  }
  if (is_text(x)) x <- rep(NA_real_, n)
  usable_numbers(x, rows, label)
}

# The number of each row's class.
read_classes <- function(plan, rows) {
  code <- plan$classes$outcome
  x <- evaluate_code(code, rows$columns, plan$objects, length(rows$row))
  class_numbers(x, plan$classes$levels, code_text(code), rows)
}

read_outcome <- function(plan, rows) {
  if (!is.null(plan$classes)) {
    return(1 * (read_classes(plan, rows) == plan$classes$own))
  }
  if (!is.null(plan$event_levels)) {
    column <- as.character(plan$outcome)
    return(level_numbers(rows$columns[[column]], plan$event_levels, column, rows))
  }
  # Text is a fine input to `x == "yes"`, but if arithmetic fails on it, it is the cause to name.
  text <- Filter(
    function(column) is_text(rows$columns[[column]]),
    intersect(plan$columns$outcome, all.vars(plan$outcome))
  )
  if (length(text) > 0 && all(called_names(plan$outcome) %in% arithmetic)) {
    plan$outcome <- as.symbol(text[1])
  }
  numeric_column(plan$outcome, rows, plan$objects, "outcome_type", "The outcome")
}

# For each source of a feature_plan(): its values, or NULL if it is an outcome. Those in `rows`
# stand for themselves, so that they can be withheld, or be forecasts.
read_sources <- function(features, rows) {
  plan <- features$plan
  sources <- vector("list", length(plan$sources))
  for (j in features$given) {
    sources[[j]] <- numeric_column(
      plan$sources[[j]], rows, plan$objects, "column_type", "The lagged or summarised variable"
    )
  }
  sources
}

# For each source, the number of the outcome that it is, or NA.
source_outcomes <- function(plan) {
  vapply(plan$sources, function(code) {
    Position(function(outcome) identical(outcome, code), plan$outcomes)
  }, 0L)
}
