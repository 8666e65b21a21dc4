# Collects the local trouble of one call, for one warning at its end. It never enters a fit.
new_trouble <- function() {
  trouble <- new.env(parent = emptyenv())
  trouble$notes <- list()
  trouble
}

# `at` are positions in `batch`; `detail` is kept from the first note of its kind.
note_trouble <- function(batch, what, at, detail = NULL) {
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
