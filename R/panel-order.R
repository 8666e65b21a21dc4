# Checks that a subject's rows follow each other in time, and finds their places on the time grid.

check_time_order <- function(rows, clocks, layout) {
  if (core_times_increase(rows$time, rows$subject, clocks$last)) {
    return(invisible())
  }
  show <- function(time) format(restore_column(time, layout$time_prototype), digits = 15)
  n <- length(rows$time)
  last <- clocks$last[rows$subject]
  repeats <- c(FALSE, rows$time[-1] == rows$time[-n] & rows$subject[-1] == rows$subject[-n])
  stop_at_row(
    "time_order", rows, !is.na(last) & rows$time < last, layout$time,
    function(at) {
      sprintf(
        "Time %s is older than the subject's last, %s, in", show(rows$time[at]), show(last[at])
      )
    },
    paste(
      "A subject's times must increase from `history` on. Drop the row, or fit again with all",
      "rows.", late_advice(layout)
    )
  )
  stop_at_row(
    "duplicate_time", rows, repeats | (!is.na(last) & rows$time == last), layout$time,
    function(at) {
      first <- if (repeats[at]) sprintf("row %d", rows$row[at - 1]) else "a row the fit has seen"
      sprintf("Time %s of %s is duplicated in", show(rows$time[at]), first)
    },
    function(at) {
      if (!repeats[at]) {
        return(paste("Keep one row for each subject and time.", late_advice(layout)))
      }
      paste0(
        "Keep one row for each subject and time, or average them.",
        if (!rows$has_id) " If these are several series, name their column in `id`."
      )
    }
  )
}

# Steps since the subject's first row.
grid_positions <- function(rows, clocks, layout) {
  if (is.null(layout$step)) {
    return(NULL)
  }
  if (!is.null(layout$calendar$weekdays)) {
    stop_at_row(
      "value", rows, is_weekend(rows$time, layout), layout$time,
      "The `step` is a weekday, but the time is a Saturday or Sunday in",
      "Drop the row, or give `step = \"day\"`."
    )
  }
  first <- ifelse(is.na(clocks$first), rows$time[match(seq_along(rows$keys), rows$subject)],
    clocks$first
  )
  steps <- steps_since(first[rows$subject], rows$time, layout)
  rounding <- 1e-6 + 4 * .Machine$double.eps * abs(rows$time) / layout$step
  stop_at_row(
    "value", rows, abs(steps - round(steps)) > rounding, layout$time,
    "The time is not a whole number of `step`s from the subject's first in",
    paste(
      "Round the times to the grid, give a `step` such as \"month\" or \"day\", or leave out",
      "`step` to count readings."
    )
  )
  steps <- round(steps)
  if (!is.null(layout$calendar$months)) {
    last <- steps_since(first, clocks$last, layout)
    places <- paste(c(seq_along(last), rows$subject), c(last, steps))
    stop_at_row(
      "duplicate_time", rows, duplicated(places)[-seq_along(last)], layout$time,
      "The subject already has a row for the month of",
      "Keep one row for each step, or average them."
    )
  }
  steps
}

late_advice <- function(layout) {
  if (is.null(layout$lateness)) {
    "With `posl_control(lateness = )`, a fit takes late, corrected and repeated rows."
  } else {
    "The row is in `history`, or further back than the fit's `lateness`."
  }
}

# Notes the last rows if a gap far longer than any before sets them apart. `panel` is the state of
# the panel stage. Returns the `widest` gap between time stamps so far.
note_far_times <- function(rows, clocks, panel, layout) {
  streamed <- panel$rows > 0
  if (is.null(layout$time) || (streamed && rows$time[length(rows$time)] <= panel$stamp)) {
    return(panel$widest)
  }
  times <- unique(c(if (streamed) panel$stamp, rows$time[!streamed | rows$time > panel$stamp]))
  gaps <- times[-1] - times[-length(times)]
  before <- cummax(c(panel$widest, gaps))
  earlier <- panel$tick - panel$start - streamed + seq_along(gaps) - 1
  # Few gaps say little about the next, and many rows after one are a stream that went on.
  far <- earlier >= 2 & gaps > pmax(10, 100 / earlier) * before[seq_along(gaps)] &
    rev(seq_along(gaps)) <= pmax(3, earlier / 10)
  if (any(far)) {
    # Where subjects have times of their own, all stamps together lie closer than any subject's.
    early <- take_rows(rows, rows$time <= times[match(TRUE, far)])
    usual <- stats::median(c(clocks$gap, subject_gaps(early)), na.rm = TRUE)
    far <- far & (is.na(usual) | gaps > 10 * usual)
  }
  first <- match(TRUE, far)
  if (is.na(first)) {
    return(before[length(before)])
  }
  note_trouble(
    rows, sprintf("The time `%s` lies far beyond all others", layout$time),
    which(rows$time > times[first]),
    "If it is mistyped, mend it and repeat the call: its subject can take no earlier row now."
  )
  before[first]
}
