# Reads an argument that is numbers in any container.

# A numeric vector, matrix or array of doubles, from one of any numeric type or a data frame. One
# that is already so is not copied.
as_numbers <- function(x, arg) {
  check_given(x, arg)
  if (is.data.frame(x)) x <- frame_numbers(x, arg)
  if (inherits(x, "integer64")) x <- take_column(list(x = x), "x", arg)
  if (is_text(x)) x <- typed_numbers(x)
  if (is_text(x) && length(x) > 0) {
    cell <- stray_cell(x)
    problem <- sprintf(
      "`%s` must be numbers, but it is text: row %.0f has %s.", arg, (cell$row - 1) %% NROW(x) + 1,
      quoted(cell$value)
    )
    stop_posl("argument", problem, cell$mend, argument = arg, value = cell$value)
  }
  if (!(is.numeric(x) || is.logical(x))) stop_argument(arg, "numbers", x)
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

frame_numbers <- function(x, arg) {
  for (j in seq_along(x)) {
    column <- .subset2(x, j)
    if (is_text(column) && all(is_blank(column))) x[[j]] <- column <- rep(NA, nrow(x))
    if (is_text(column)) x[[j]] <- column <- typed_numbers(column)
    if (is_text(column)) stop_not_numbers(column, names(x)[j], arg, "Or leave the column out.")
    if (inherits(column, "integer64")) x[[j]] <- take_column(x, j, arg)
    if (!is.numeric(column) && !is.logical(column)) {
      stop_column(names(x)[j], arg, "does not hold numbers", "Drop it, or convert it.")
    }
  }
  as.matrix(x)
}

# Text that no reader took for numbers, as the numbers that it can only be; or else as it is.
typed_numbers <- function(x) {
  if (!holds_numbers(if (is.factor(x)) x else as.vector(x), FALSE)) {
    return(x)
  }
  read_notation(list(data = list(x = x)), c(x = "numbers"))$tables$data$x
}
