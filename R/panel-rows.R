# Turns a data frame into rows in the order of the stream, and refuses what cannot be a stream.

# The rows of one call. For each row:
#
#   subject    its place in `keys`
#   row        its place in the user's data, which has `given` rows with the empty ones
#   time       as a number; `position` counts the steps of the time grid, if there is one
#   slot       see time_slots(); NULL without a `step` or a period
#   retraced   NULL, or how many of its subject's rows without an outcome a forecast goes over again
#   columns    those that the formulas use
#   place      its number in the fit's log; if it is replayed, `made` has its outputs, and it has no
#              `row` unless it was just corrected
#   y, weight  a column for each outcome. A row without the outcome has weight 0
#
# `source` is the user's name for the data, and `trouble` collects the call's warning. `mixed_ids`
# is that of known_subjects(). The rows are `experienced` if the fit has seen others.
new_rows <- function(keys, subject, row, source = NULL, trouble = NULL, time = NULL) {
  new_table(
    list(
      subject = subject, row = row, time = time, position = NULL, slot = NULL, columns = NULL,
      retraced = NULL, y = NULL, weight = NULL, place = NULL, made = NULL
    ),
    keys = keys, source = source, trouble = trouble, has_id = FALSE, given = length(row),
    mixed_ids = FALSE, experienced = FALSE
  )
}

# Returns the `rows` with their subjects and times, and the subjects' `clocks`.
read_panel <- function(data, layout, source, trouble = NULL, known = known_subjects()) {
  check_has_columns(data, c(layout$id, layout$time), source)
  # Without an id or a time, an empty row is a reading that is missing.
  indexed <- !is.null(layout$id) || !is.null(layout$time)
  row <- if (indexed) check_filled_rows(data, source) else seq_len(nrow(data))
  ids <- if (!is.null(layout$id)) .subset2(data, layout$id)
  read <- read_ids(ids, layout$id, row, source, trouble, known)
  clocks <- read_clocks(read$first)
  rows <- read$rows
  rows$given <- nrow(data)
  rows$time <- read_times(data, layout, rows, clocks)
  if (length(row) > 1) rows <- take_rows(rows, order(rows$time, rows$subject, method = "radix"))
  list(rows = rows, clocks = clocks)
}

# The rows with their positions and slots, if each follows its subject's last.
place_rows <- function(rows, clocks, layout) {
  if (!is.null(layout$time)) check_time_order(rows, clocks, layout)
  if (has_slots(layout)) rows$slot <- time_slots(rows$time, layout)
  replace(rows, "position", list(grid_positions(rows, clocks, layout)))
}

has_slots <- function(layout) !is.null(layout$step) || !is.null(layout$period)

# The rows of a data frame that no fit has seen.
read_first_rows <- function(data, layout, source) {
  read <- read_panel(data, layout, source)
  place_rows(read$rows, read$clocks, layout)
}

read_clocks <- function(states) with_intact_state(core_read_clocks(states))

# Without a time column, a subject's rows are numbered as they come.
read_times <- function(data, layout, rows, clocks) {
  if (is.null(layout$time)) {
    return(clocks$rows[rows$subject] + rank_within(rows$subject))
  }
  time <- take_fit_times(data, layout, rows$source)
  if (length(rows$row) < length(time)) time <- time[rows$row]
  stop_at_row(
    "value", rows, if (core_all_usable(time)) FALSE else !is.finite(time), layout$time,
    sprintf("The time `%s` is missing or infinite in", layout$time),
    "Give every row a time, or drop the row."
  )
  time
}

subject_gaps <- function(rows) {
  by_subject <- order(rows$subject, method = "radix")
  diff(rows$time[by_subject])[diff(rows$subject[by_subject]) == 0]
}

typical_gap <- function(history, layout) {
  if (!is.null(history)) {
    gaps <- subject_gaps(read_first_rows(history, layout, "history"))
    if (length(gaps) > 0) stats::median(gaps) else 1
  }
}

# Several tables of rows as one, in the order of the stream and with the first one's settings. Its
# columns are those among the `prototypes` that all have.
bind_rows <- function(tables, prototypes) {
  bind <- function(parts) {
    if (!is.list(parts[[1]])) {
      return(unlist(parts, use.names = FALSE))
    }
    stats::setNames(lapply(transpose(parts), bind), names(parts[[1]]))
  }
  rows <- tables[[1]]
  for (field in c("row", "time", "y", "weight", "place", "made")) {
    rows[field] <- list(bind(pluck(tables, field)))
  }
  keys <- unique(gather(tables, "keys"))
  rows$keys <- keys[order_keys(keys)]
  rows$subject <- unlist(lapply(tables, function(own) match(own$keys, rows$keys)[own$subject]))
  columns <- pluck(tables, "columns")
  names <- Reduce(intersect, lapply(columns, names), as.character(names(prototypes)))
  rows$columns <- Map(function(prototype, name) {
    plain <- if (is_text(prototype)) as.character else as.double
    restore_column(unlist(lapply(pluck(columns, name), plain)), prototype)
  }, prototypes[names], names)
  slice_rows(rows, order(rows$time, rows$subject, method = "radix"))
}
