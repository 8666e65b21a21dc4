# What a plan's formulas do with each column, and so what text in it must stand for.

comparisons <- c("<", ">", "<=", ">=")

# For each column, the functions that are applied to it, with "" if it is a term itself.
column_uses <- function(plan) {
  terms <- lapply(plan$variables, function(variable) direct_uses(variable$code, ""))
  past <- lapply(plan$sources, direct_uses, "lags")
  uses <- unlist(unname(c(terms, past)))
  uses <- uses[names(uses) %in% unlist(plan$columns)]
  lapply(stats::setNames(nm = unique(names(uses))), function(column) {
    unique(unname(uses[names(uses) == column]))
  })
}

# The function that each symbol is an argument of, by symbol. Text may be compared with text.
direct_uses <- function(code, user) {
  if (is.symbol(code)) {
    return(stats::setNames(user, as.character(code)))
  }
  if (!is.call(code)) {
    return(NULL)
  }
  arguments <- unname(as.list(code)[-1])
  name <- code_text(code[[1]])
  if (name %in% comparisons && any(vapply(arguments, is.character, NA))) name <- "=="
  unlist(lapply(arguments, direct_uses, if (name %in% c("(", "I")) user else name))
}

time_uses <- c(
  "", "+", "-", "lags", "as.numeric", "as.double", "as.integer", "format", "weekdays", "months",
  "quarters", "julian"
)

# Of the columns that are text, those which the formulas use as they would use dates.
used_as_times <- function(uses) names(Filter(function(use) any(use %in% time_uses), uses))

# Refuses text where the formulas want numbers. `uses` are from column_uses().
check_numbers_as_text <- function(uses, data, source = "data") {
  for (column in names(uses)) {
    x <- .subset2(data, column)
    if (!is_text(x)) next
    if (any(uses[[column]] %in% arithmetic)) stop_not_numbers(x, column, source)
    compared <- any(uses[[column]] %in% comparisons) && !is.ordered(x)
    if (!compared && !"" %in% uses[[column]]) next
    verdict <- judge_text(x)
    as_levels <- sprintf(
      "If they are codes, write `factor(%s)`.", deparse(as.symbol(column), backtick = TRUE)
    )
    if (verdict == "numbers") stop_not_numbers(x, column, source, as_levels)
    if (verdict == "codes") {
      cell <- stray_cell(x)
      problem <- sprintf(
        "Column `%s` is text, and is not taken as numbers: it %s.", column, cell$has
      )
      warn_posl("text", c(problem, i = paste(cell$mend, as_levels)), column = column)
    }
  }
}
