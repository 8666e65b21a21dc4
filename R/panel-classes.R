# Outcomes of three or more classes, which are forecast as a probability for each.

max_classes <- 100

# The `outcome` on the left of `formula` and its `levels`, or NULL if it is not of classes. `tables`
# are the data frames that show the levels. Whatever is wrong with another kind of outcome is left
# for the code that reads it.
outcome_classes <- function(formula, tables) {
  if (!rlang::is_formula(formula, lhs = TRUE) || rlang::is_call(formula[[2]], "cbind")) {
    return(NULL)
  }
  code <- formula[[2]]
  values <- Filter(is_text, lapply(tables, outcome_values, code, environment(formula)))
  if (length(values) == 0 || !is.null(outcome_levels(values[[1]]))) {
    return(NULL)
  }
  factors <- Filter(is.factor, values)
  seen <- as_utf8(unlist(lapply(values, function(x) as.character(unique(x)))))
  levels <- unique(c(as_utf8(c(character(), unlist(lapply(factors, levels)))), sort_text(seen)))
  levels <- unique(composed(levels[!is_blank(levels)]))
  on_purpose <- is.call(code) || (length(factors) > 0 && !are_measurements(levels))
  judged <- if (on_purpose) factor(levels) else levels
  if (length(levels) < 3 || judge_text(judged) != "words" || holds_numbers(judged, TRUE)) {
    return(NULL)
  }
  check_class_levels(levels, code_text(code))
  list(outcome = code, levels = levels)
}

# Codes for classes are whole numbers, and few. Other numbers became a factor by accident.
are_measurements <- function(levels) {
  numbers <- suppressWarnings(as.double(levels))
  !anyNA(numbers) && (length(numbers) > 10 || any(numbers != round(numbers)))
}

sort_text <- function(x) sort(x, method = "radix")

outcome_values <- function(data, code, env) {
  if (is.symbol(code)) {
    return(.subset2(data, as.character(code)))
  }
  if (!is.null(data)) {
    tryCatch(suppressWarnings(eval(code, data, env %||% baseenv())), error = function(e) NULL)
  }
}

check_class_levels <- function(levels, label) {
  marks <- levels[cell_kinds(levels) == "mark"]
  if (length(marks) > 0) {
    stop_posl(
      "outcome_type",
      sprintf("The outcome `%s` has %s among its classes.", label, quoted(marks[1])),
      "If it means missing, make it NA. If it is a class, give it another name.",
      argument = "data", column = label, value = marks[1]
    )
  }
  check_limit(
    length(levels), max_classes, sprintf("The number of classes of `%s`", label),
    "Merge the rare ones, or drop those that are not used with `droplevels()`."
  )
}

# Each row's place among the `levels`, or NA. They go by their labels, so the order of a later
# factor's levels does not matter.
class_numbers <- function(x, levels, label, rows) {
  x <- as_utf8(as.character(x))
  code <- match(x, levels)
  stop_at_row(
    "outcome_type", rows, if (anyNA(code)) is.na(code) & !is_blank(x), label,
    function(at) sprintf("The outcome `%s` has the new class %s in", label, quoted(x[at])),
    sprintf(
      "Its classes are %s. To allow more, fit with a factor that has them all as levels.",
      enumerate(quoted(levels))
    ),
    value = x
  )
  as.double(code)
}

class_levels <- function(spec) spec$plan$classes$levels

has_classes <- function(spec) !is.null(spec$plan$classes)
