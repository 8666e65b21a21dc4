# The progress bar of one call. It lives in the call's `trouble`, which every stage has at hand, and
# ends with the function that started it. cli shows it only after two seconds.

start_progress <- function(trouble, control, what, rows, frame = parent.frame()) {
  trouble$bar <- NULL
  if (control$progress %||% interactive()) {
    trouble$done <- c(row = 0, fit = 0)
    trouble$bar <- cli::cli_progress_bar(
      paste0(what, " ", counted(rows, "row"), ":"),
      .envir = frame,
      format = "{cli::pb_spin} {cli::pb_name}{cli::pb_status} [{cli::pb_elapsed}]"
    )
  }
}

# Without the number of `rows` that are done, it counts a model that is being fitted.
advance_progress <- function(trouble, rows = NULL) {
  if (is.null(trouble$bar)) {
    return(invisible())
  }
  done <- trouble$done <- c(
    row = rows %||% trouble$done[[1]], fit = trouble$done[[2]] + is.null(rows)
  )
  status <- paste(toString(counted(done, names(done))[done > 0]), "done")
  cli::cli_progress_update(status = status, id = trouble$bar)
}
