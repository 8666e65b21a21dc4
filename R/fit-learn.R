# Takes the rows of one call into a fit.

learn_history <- function(fit, history, data, trouble, alter = NULL) {
  rows <- without_bad_rows(history, "history", trouble, fit$spec$control$bad_rows, function(data) {
    read <- read_rows(fit, data, "history", trouble)
    place_rows(read$rows, read$clocks, fit$spec$layout)
  })
  if (!any(unlist(rows$weight) > 0)) {
    stop_posl(
      "empty_data", "`history` has no outcome to learn from.", "Leave it out.",
      argument = "history"
    )
  }
  # History is from before the stream even if its times, such as days since admission, are not.
  pass <- new_pass("history", before = first_time(data, fit$spec$layout), alter = alter)
  check_rows_fit(fit$spec, rows)
  start_progress(trouble, fit$spec$control, "Learning from", length(rows$row))
  fit <- fit_step(fit, rows, pass)$fit
  fit$state$panel[c("time", "start")] <- list(NA_real_, fit$state$panel$tick)
  fit
}

# The core takes any number of rows in blocks. If R has work among the stages, long input goes
# through in slices, which bounds the memory that this takes.
slice_size <- function(rows, spec) {
  if (!step_plan(spec)$hosted) {
    return(Inf)
  }
  most <- min(2^17, 2^23 %/% length(spec$plan$blocks), 2^27 %/% row_size(spec))
  max(most, 16 * length(rows$keys))
}

learn_data <- function(fit, data, source, trouble, weights = NULL, bad_rows = NULL) {
  layout <- fit$spec$layout
  without_bad_rows(data, source, trouble, bad_rows %||% fit$spec$control$bad_rows, function(data) {
    if (source != "data" && has_no_rows(data, layout)) {
      fit$state$panel$empty <- fit$state$panel$empty + nrow(data)
      return(fit)
    }
    fit <- settle_types(fit, data, source)
    read <- read_rows(fit, data, source, trouble, weights)
    learn_read_rows(fit, read$rows, read$clocks, function(fit, rows) {
      if (may_revise(fit, rows, read$clocks)) {
        return(learn_late_rows(fit, rows))
      }
      learn_rows(fit, place_rows(rows, read$clocks, layout))
    })
  })
}

# `learn(fit, rows)` for all rows of a call. Their subjects' `clocks` are seldom needed.
learn_read_rows <- function(fit, rows, clocks, learn) {
  panel <- fit$state$panel
  rows$place <- panel$rows + panel$empty + rows$row
  counts <- list(
    empty = panel$empty + rows$given - length(rows$row),
    widest = note_far_times(rows, clocks, panel, fit$spec$layout)
  )
  fit <- learn(fit, rows)
  if (!identical(fit$state$panel[names(counts)], counts)) fit$state$panel[names(counts)] <- counts
  fit
}

# For rows that follow all that the fit has seen. `latest` is the latest time of the whole call.
learn_rows <- function(fit, rows, latest = max(fit$state$panel$stamp, rows$time)) {
  n <- length(rows$row)
  size <- slice_size(rows, fit$spec)
  keep <- fit$spec$control$keep
  check_rows_fit(fit$spec, rows, min(size, 2^17), keep)
  start_progress(rows$trouble, fit$spec$control, "Forecasting", n)
  final <- count_final_rows(fit, rows, latest)
  first <- 1
  while (first <= n) {
    last <- min(first + size - 1, if (first <= final) final else n)
    slice <- if (last - first + 1 < n) slice_rows(rows, first:last) else rows
    open <- last > final
    fit <- if (open) with_checkpoint(fit, latest) else replace(fit, "window", list(NULL))
    progress <- if (!is.null(rows$trouble$bar)) {
      function(done) advance_progress(rows$trouble, first - 1 + done)
    }
    pass <- new_pass("stream", gives = keep, replayable = open)
    result <- fit_step(fit, slice, pass, progress)
    fit <- log_rows(result$fit, slice, result$outputs)
    if (open) fit <- with_event(fit, list(rows = kept_rows(slice, result$outputs)))
    advance_progress(rows$trouble, last)
    first <- last + 1
  }
  fit
}
