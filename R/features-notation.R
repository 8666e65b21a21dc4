# Decides from a call's formulas which of its columns of text hold dates or numbers, and reads them.

# The uses that make sense of numbers, though not all refuse text.
numeric_uses <- c(
  arithmetic, "", "outcome", "lags", "<", ">", "<=", ">=", "as.numeric", "as.double", "as.integer",
  "poly", "scale", "ns", "bs", "cut", "pmin", "pmax"
)

# As read_notation(), for the first `tables` of a fit with this `layout`. `parts` hold the other
# formulas of the call.
read_first_tables <- function(tables, layout, formula, parts) {
  tables <- tables[lengths(tables) > 0]
  uses <- written_uses(formula, parts, setdiff(names(tables[[1]]), c(layout$id, layout$time)))
  uses[layout$weights] <- "lags"
  uses[layout$id] <- NULL
  kinds <- NULL
  for (column in union(layout$time, names(uses))) {
    # The first table with a value says what the column is.
    given <- Filter(Negate(is.null), lapply(tables, .subset2, column))
    if (!any(vapply(given, is_text, NA))) next
    x <- Find(Negate(is_untyped), given)
    kinds[column] <- if (!is_text(x)) {
      prototype_kind(x)
    } else if (identical(column, layout$time)) {
      time_kind(x)
    } else {
      text_kind(x, uses[[column]])
    }
  }
  kinds <- kinds[!is.na(kinds)]
  read <- read_notation(tables, kinds, prototypes = .subset(tables[[1]], names(kinds)))
  read$notation <- read$notation[lengths(read$notation) > 0]
  read
}

# Whether text with these `uses` holds "times", "numbers", "flags" or "levels".
text_kind <- function(x, uses) {
  only_a_term <- setequal(setdiff(uses, "factor"), "")
  if (only_a_term && holds_flags(x)) {
    "flags"
  } else if (!is.factor(x) && any(uses %in% time_uses) && is_dated(x)) {
    "times"
  } else if (any(uses %in% numeric_uses) && holds_numbers(x, needs_numbers(x, uses))) {
    "numbers"
  } else {
    "levels"
  }
}

needs_numbers <- function(x, uses) {
  any(uses %in% arithmetic) || if ("outcome" %in% uses) !may_be_classes(x) else "lags" %in% uses
}

# An outcome of "1", "2" and "3" is in doubt.
may_be_classes <- function(x) {
  values <- unique(x[!is_blank(x)])
  length(values) %in% 3:10 && all(cell_kinds(values) == "whole")
}

# As column_uses(), but from the formulas as they are written, before there is a plan. `.` stands
# for the `others`. An outcome has the use "outcome", and a bare name in other code is a factor.
written_uses <- function(formula, parts, others = NULL) {
  outcomes <- if (rlang::is_formula(formula, lhs = TRUE)) split_outcomes(formula[[2]])
  dotted <- if (rlang::is_formula(formula) && "." %in% all.vars(rlang::f_rhs(formula))) others
  uses <- c(
    stats::setNames(character(length(dotted)), dotted), code_uses(list(formula, parts)),
    unlist(lapply(unname(outcomes), direct_uses, "outcome"))
  )
  split(sub(".*::", "", uses), as.character(names(uses)))
}

code_uses <- function(x) {
  if (rlang::is_formula(x)) {
    term_uses(rlang::f_rhs(x))
  } else if (is.list(x)) {
    unlist(lapply(unname(unclass(x)), code_uses))
  } else {
    direct_uses(x, "factor")
  }
}

term_uses <- function(code) {
  if (rlang::is_call(code, c("+", "-", "*", ":", "/", "^", "(", "%in%"))) {
    unlist(lapply(unname(as.list(code)[-1]), term_uses))
  } else {
    direct_uses(code, "")
  }
}

# As read_notation(), for later `data`. `uses` are those of the columns whose type is not settled.
read_later_table <- function(data, layout, source, uses = list()) {
  prototypes <- c(list(), layout$prototypes)
  prototypes[layout$weights] <- list(double())
  prototypes[layout$time] <- list(layout$time_prototype)
  columns <- setdiff(text_columns(data, c(names(prototypes), names(uses))), layout$id)
  kinds <- vapply(columns, function(column) {
    open <- is.null(prototypes[[column]]) || column %in% layout$untyped
    if (open) text_kind(data[[column]], uses[[column]]) else prototype_kind(prototypes[[column]])
  }, "")
  kinds <- kinds[kinds %in% c("times", "numbers", "flags", if (!isTRUE(layout$as_typed)) "levels")]
  if (length(kinds) == 0) {
    return(list(data = data, notation = layout$notation))
  }
  read <- read_notation(list(data = data), kinds, layout$notation, prototypes, source)
  list(data = read$tables$data, notation = read$notation)
}
