# A list of which some fields have a value for each row, and the others hold for all rows. The
# former may be vectors, matrices, NULL, or lists of those.
new_table <- function(per_row, ...) `attr<-`(c(per_row, list(...)), "per_row", names(per_row))

take_rows <- function(table, at) {
  fields <- attr(table, "per_row")
  table[fields] <- take_values(table[fields], at)
  table
}

take_values <- function(x, at) {
  if (is.list(x)) lapply(x, take_values, at) else if (is.matrix(x)) x[at, , drop = FALSE] else x[at]
}

# The same for a table with `keys` and each row's `subject`, without those that have no row left.
slice_rows <- function(table, at) {
  table <- take_rows(table, at)
  present <- tabulate(table$subject, length(table$keys)) > 0
  if (!all(present)) {
    table$keys <- table$keys[present]
    table$subject <- cumsum(present)[table$subject]
  }
  table
}
