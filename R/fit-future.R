# The rows that forecast() and coef() look ahead to.

# The id and time of each subject's next rows. `h` is their number, a length of time, or NULL for
# the fit's horizons.
next_rows <- function(fit, keys, h) {
  layout <- fit$spec$layout
  clocks <- subject_clocks(fit, keys)
  time <- NULL
  if (is.null(h) && is_timed(fit$spec)) {
    h <- length(fit$spec$horizon)
    time <- rep(clocks$last, each = h) + fit$spec$horizon * layout$horizon_unit$size
  }
  h <- h %||% max(fit$spec$horizon)
  if (is.character(h) || inherits(h, "difftime")) {
    span <- span_in_units(check_duration(h, "h"), "h", layout$time_prototype)
    time <- clocks$last + span
    h <- grid_steps(clocks$last[1], time[1], layout)
    if (!is.null(h)) time <- NULL
    h <- max(h, 1)
  }
  h <- check_count(h, "h")
  check_limit(h, max_steps, "`h`")
  check_limit(h * length(keys), max_future_rows, "The number of rows to forecast")
  owner <- rep(seq_along(keys), each = h)
  time <- time %||% future_times(layout, clocks, owner, rep(seq_len(h), length(keys)))
  index <- as.list(user_frame(fit, keys[owner], time, list()))
  list2DF(index[c(layout$id, layout$time)], length(owner))
}

max_steps <- 1e6

max_future_rows <- 1e8

# read_future_rows(), in which a column that is known in advance and not given keeps its last value.
read_forecast_rows <- function(fit, data, source, trouble) {
  layout <- fit$spec$layout
  known <- fit$spec$plan$columns$known
  held <- setdiff(known, c(names(data), layout$id, layout$time))
  fit$spec$plan$columns$known <- setdiff(known, held)
  rows <- read_future_rows(fit, data, source, trouble)
  if (length(held) == 0) {
    return(rows)
  }
  subjects <- subject_states(fit, rows$keys)
  if (!all(is_streaming(subjects))) check_has_columns(data, held, source)
  last <- restore_covariates(subjects$numbers, subjects$texts, layout$prototypes[known])
  rows$columns[held] <- take_values(last[held], rows$subject)
  for (column in intersect(held, fit$state$panel$changing)) {
    note_trouble(
      rows, sprintf("`%s` changes over time, but kept its last value", column), seq_along(rows$row),
      "Give its future values in `newdata`."
    )
  }
  rows
}

# The subjects' clocks, as they stood at their last outcome, with the count of rows `since`.
origin_clocks <- function(fit, keys) {
  clocks <- subject_clocks(fit, keys)
  observed <- last_observed(fit, keys)
  at <- which(!is.na(observed$time))
  clocks$last[at] <- observed$time[at]
  clocks$since <- replace(0 * clocks$rows, at, clocks$rows[at] - 1 - observed$age[at])
  clocks
}

# The `time` and the `age` of each subject's last row with an outcome, or missing.
last_observed <- function(fit, keys) {
  plan <- step_plan(fit$spec)
  with_intact_state(
    core_last_observed(fit$state$subjects, keys, plan$parts[[1]]$records$width, plan$observed)
  )
}

# Each row's time since its subject's last outcome, in the unit of the fit's horizons. It is missing
# for a new subject.
time_ahead <- function(fit, rows) {
  last <- origin_clocks(fit, rows$keys)$last[rows$subject]
  signif((rows$time - last) / fit$spec$layout$horizon_unit$size, 9)
}

# The rows with one for every step from their subject's last outcome on, so that a row's place among
# its subject's is its horizon. The added rows have no `row`, and the covariates of the
# next that has.
future_path <- function(fit, rows) {
  layout <- fit$spec$layout
  clocks <- origin_clocks(fit, rows$keys)
  origin <- clocks$last[rows$subject]
  steps <- if (is.null(layout$time)) rows$time - origin else grid_steps(origin, rows$time, layout)
  skipped <- pmax(steps - rank_within(rows$subject), 0, na.rm = TRUE)
  if (!any(skipped > 0)) {
    return(rows)
  }
  by_subject <- order(rows$subject, method = "radix")
  subject <- rows$subject[by_subject]
  ahead <- stats::ave(skipped[by_subject], subject, FUN = cummax) + rank_within(subject)
  check_limit(max(ahead), max_steps, "The number of steps from the last outcome")
  count <- ahead - ifelse(duplicated(subject), c(0, ahead[-length(ahead)]), 0)
  check_limit(sum(count), max_future_rows, "The number of rows to forecast")
  path <- take_rows(rows, rep(by_subject, count))
  added <- seq_along(path$row)[-cumsum(count)]
  path$retraced <- clocks$since[path$subject]
  path$time[added] <- future_times(
    layout, clocks, path$subject[added], rank_within(path$subject)[added]
  )
  settle_path(fit, path, added, clocks)
}

# The `path` with rows up to each subject's next fitted horizon, if the steps before it are to be
# bent toward that. A round has `reach` steps.
extend_path <- function(fit, path, reach) {
  horizon <- fit$spec$horizon
  counts <- tabulate(path$subject)
  step <- (counts - 1) %% reach + 1
  more <- horizon[findInterval(step, horizon, left.open = TRUE) + 1] - step
  if (!can_bend(fit$spec) || all(more == 0)) {
    return(path)
  }
  last <- replace(counts, path$subject, seq_along(path$subject))
  owner <- rep(seq_along(more), more)
  clocks <- origin_clocks(fit, path$keys)
  ends <- replace(clocks, "last", list(path$time[last]))
  ends$first[is.na(ends$first)] <- path$time[match(which(is.na(ends$first)), path$subject)]
  added <- length(path$row) + seq_along(owner)
  path <- take_rows(path, c(seq_along(path$row), last[owner]))
  path$time[added] <- future_times(fit$spec$layout, ends, owner, sequence(more))
  settle_path(fit, path, added, clocks)
}

# Makes the copies of rows that were `added` at new times into rows of their own, and sorts them in.
settle_path <- function(fit, path, added, clocks) {
  layout <- fit$spec$layout
  path$row[added] <- NA
  for (column in setdiff(names(path$columns), fit$spec$plan$columns$known)) {
    is.na(path$columns[[column]]) <- added
  }
  if (isTRUE(layout$time %in% names(path$columns))) {
    path$columns[[layout$time]] <- restore_column(path$time, layout$prototypes[[layout$time]])
  }
  place_rows(take_rows(path, order(path$time, path$subject, method = "radix")), clocks, layout)
}
