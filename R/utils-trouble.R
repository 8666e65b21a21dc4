# Collects the local trouble of one call, for one warning at its end. It never enters a fit.
new_trouble <- function() {
  trouble <- new.env(parent = emptyenv())
  trouble$notes <- list()
  trouble
}

# `at` are positions in `batch`; `detail` is kept from the first note of its kind. Rows that are
# replayed have no number, and were reported when they came.
note_trouble <- function(batch, what, at, detail = NULL) {
  if (length(at) > 0) at <- at[!is.na(batch$row[at])]
  if (length(at) == 0) {
    return(invisible())
  }
  trouble <- batch$trouble
  key <- paste(batch$source, what)
  note <- trouble$notes[[key]] %||% list(what = what, source = batch$source, where = locate(
    batch, at[which.min(batch$row[at])]
  ))
  note$detail <- note$detail %||% detail
  note$rows <- union(note$rows, batch$row[at])
  trouble$notes[[key]] <- note
  invisible()
}

# Takes in the `notes` of work that ran elsewhere.
merge_trouble <- function(trouble, notes) {
  for (key in names(notes)) {
    note <- trouble$notes[[key]] %||% notes[[key]]
    note$detail <- note$detail %||% notes[[key]]$detail
    note$rows <- union(note$rows, notes[[key]]$rows)
    trouble$notes[[key]] <- note
  }
}

# Names a row as the user knows it.
locate <- function(batch, at) {
  row <- sprintf("row %d of `%s`", batch$row[at], batch$source)
  if (batch$has_id) sprintf("%s (subject %s)", row, quoted(batch$keys[batch$subject[at]])) else row
}

report_trouble <- function(trouble) {
  notes <- unname(trouble$notes)
  if (length(notes) == 0) {
    return(invisible())
  }
  text <- function(field) vapply(notes, function(note) note[[field]] %||% NA_character_, "")
  table <- data.frame(
    what = text("what"),
    rows = vapply(notes, function(note) length(note$rows), 0L),
    first = text("where"),
    detail = text("detail")
  )
  table$row <- lapply(notes, function(note) sort(note$rows))
  lines <- sprintf("%s: %s, first at %s.", table$what, counted(table$rows, "row"), table$first)
  lines <- ifelse(is.na(table$detail), lines, paste(lines, table$detail))
  lines <- stats::setNames(lines, rep("*", length(lines)))
  warn_posl("trouble", c("Some rows needed a fallback.", lines), trouble = table)
}

# Stops if `bad` holds for any row, and names the first in the user's order. `problem` and `mend`
# are only evaluated then, and may be functions of that row's position.
stop_at_row <- function(class, rows, bad, column, problem, mend, value = NULL) {
  if (!any(bad)) {
    return(invisible())
  }
  at <- which(bad)
  # A row from an earlier call was fine until its subject's new rows came.
  if (all(is.na(rows$row[at]))) at <- which(rows$subject %in% rows$subject[at])
  at <- at[order(rows$row[at], na.last = NA)]
  at <- at[!duplicated(rows$row[at])]
  more <- if (length(at) > 1) sprintf(", and in %s more", counted(length(at) - 1, "row")) else ""
  at_row <- function(text) if (is.function(text)) text(at[1]) else text
  stop_posl(
    c(class, "rows"), sprintf("%s %s%s.", at_row(problem), locate(rows, at[1]), more), at_row(mend),
    argument = rows$source, column = column, row = rows$row[at], value = value[at[1]],
    subject = if (rows$has_id) rows$keys[rows$subject[at]]
  )
}
