# Empty rows, such as a spreadsheet's ",,,". They are passed over, and their results are missing.

# The rows that have something in some column.
filled_rows <- function(data) {
  rows <- seq_len(nrow(data))
  columns <- unclass(data)
  for (x in columns) {
    if (!is.null(dim(x)) || (!is_text(x) && !anyNA(x))) {
      return(rows)
    }
  }
  empty <- rows
  for (x in columns[order(vapply(columns, is_text, NA))]) empty <- empty[is_blank(x[empty])]
  if (length(empty) > 0) rows[-empty] else rows
}

# The same, of which there must be one.
check_filled_rows <- function(data, source) {
  rows <- filled_rows(data)
  if (length(rows) == 0) {
    stop_posl(
      "empty_data", sprintf("`%s` has only empty rows.", source), "Give at least one row.",
      argument = source
    )
  }
  rows
}

# For each of the `given` rows of the user, its last place in `row`; missing for an empty one.
given_order <- function(row, given) replace(rep(NA_integer_, given), row, seq_along(row))

# Whether there is nothing to read. Without an id or a time, an empty row is a missing reading.
has_no_rows <- function(data, layout) {
  nrow(data) == 0 || (!is.null(c(layout$id, layout$time)) && length(filled_rows(data)) == 0)
}
