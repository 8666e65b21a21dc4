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
  widen_heap(fit$spec, length(rows$row))
  start_progress(trouble, fit$spec$control, "Learning from", length(rows$row))
  fit <- fit_step(fit, rows, pass)$fit
  fit$state$panel[c("time", "start")] <- list(NA_real_, fit$state$panel$tick)
  fit
}

# Long input goes through in slices, which bounds the memory that the stages take.
slice_size <- function(rows, spec) {
  most <- min(2^17, 2^23 %/% length(spec$plan$blocks), 2^27 %/% row_size(spec))
  max(most, 16 * length(rows$keys))
}

learn_data <- function(fit, data, source, trouble, weights = NULL, bad_rows = NULL) {
  layout <- fit$spec$layout
  without_bad_rows(data, source, trouble, bad_rows %||% fit$spec$control$bad_rows, function(data) {
    panel <- fit$state$panel
    if (source != "data" && has_no_rows(data, layout)) {
      fit$state$panel$empty <- panel$empty + nrow(data)
      return(fit)
    }
    fit <- settle_types(fit, data, source)
    read <- read_rows(fit, data, source, trouble, weights)
    rows <- read$rows
    rows$place <- given_rows(fit) + rows$row
    widest <- note_far_times(rows, read$clocks, panel, layout)
    fit <- if (may_revise(fit, rows, read$clocks)) {
      learn_late_rows(fit, rows)
    } else {
      learn_rows(fit, place_rows(rows, read$clocks, layout))
    }
    fit$state$panel$empty <- panel$empty + rows$given - length(rows$row)
    fit$state$panel$widest <- widest
    fit
  })
}

# For rows that follow all that the fit has seen. `latest` is the latest time of the whole call.
learn_rows <- function(fit, rows, latest = max(fit$state$panel$stamp, rows$time)) {
  n <- length(rows$row)
  size <- slice_size(rows, fit$spec)
  check_rows_fit(fit$spec, rows, size, fit$spec$control$keep)
  widen_heap(fit$spec, min(n, size))
  start_progress(rows$trouble, fit$spec$control, "Forecasting", n)
  final <- count_final_rows(fit, rows, latest)
  first <- 1
  while (first <= n) {
    last <- min(first + size - 1, if (first <= final) final else n)
    slice <- if (last - first + 1 < n) slice_rows(rows, first:last) else rows
    first <- last + 1
    open <- last > final
    fit <- if (open) with_checkpoint(fit, latest) else replace(fit, "window", list(NULL))
    result <- fit_step(fit, slice, new_pass("stream"))
    fit <- log_rows(result$fit, slice, result$outputs)
    if (open) fit <- with_event(fit, list(rows = kept_rows(slice, result$outputs)))
    advance_progress(rows$trouble, last)
  }
  fit
}
