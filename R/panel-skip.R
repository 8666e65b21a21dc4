# Goes on without the rows that an error is about.

# `use(data)`. If `bad_rows` is "skip", the rows that it refuses are noted and emptied, so that the
# others keep their numbers, and it starts again.
without_bad_rows <- function(data, source, trouble, bad_rows, use) {
  if (!identical(bad_rows, "skip")) {
    return(use(data))
  }
  repeat {
    notes <- trouble$notes
    result <- tryCatch(use(data), posl_error_rows = identity)
    if (!inherits(result, "posl_error_rows")) {
      return(result)
    }
    emptied <- with_cells(data, lapply(data, function(x) {
      if (NCOL(x) == 1) `is.na<-`(drop(x), result$row) else rep(NA, nrow(data))
    }))
    if (!identical(result$argument, source) || identical(emptied, data)) stop(result)
    data <- emptied
    trouble$notes <- notes
    rows <- new_rows(result$subject, seq_along(result$row), result$row, source, trouble)
    rows$has_id <- !is.null(result$subject)
    what <- sprintf("Rows were skipped (%s)", class(result)[1])
    note_trouble(rows, what, rows$subject, result$message[[1]])
  }
}
