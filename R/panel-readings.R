# Text that can be read in several notations, such as with the day or with the month first.

notation_labels <- c(
  dmy = "the day first", mdy = "the month first", point = "a decimal point",
  comma = "a decimal comma"
)

# The ways to read the distinct cells of one column.
#
#   text      the cells
#   values    for each notation, what the cells mean; missing where it does not suit one
#   readable  whether any notation suits a cell
#   fits      the notations that suit all such cells
#   rivals    NULL, or more `values` that are never chosen, but leave a doubt
#   usual     NULL, or the notation to take if nothing speaks for another
new_readings <- function(text, values, usual = NULL) {
  readable <- !Reduce(`&`, lapply(values, is.na))
  fits <- names(Filter(function(value) !anyNA(value[readable]), values))
  list(text = text, values = values, readable = readable, fits = fits, rivals = NULL, usual = usual)
}

# The one notation that the cells show, or NULL.
shown_notation <- function(readings) {
  if (length(readings$fits) == 1 && is.null(readings$rivals)) readings$fits
}

# What each cell means, or NA if it cannot be read or is in doubt. `assumed` are the notations that
# other rows have shown.
settled_values <- function(readings, assumed = NULL) {
  assumed <- assumed %||% readings$usual
  notation <- shown_notation(readings) %||% if (length(assumed) == 1) assumed
  if (isTRUE(notation %in% readings$fits)) {
    return(readings$values[[notation]])
  }
  possible <- if (length(readings$fits) > 0) readings$values[readings$fits] else readings$values
  Reduce(function(a, b) replace(a, is.na(b) | a != b, NA), c(possible, readings$rivals))
}
