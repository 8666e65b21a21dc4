# Reads everything that the stages need from a data frame. Nothing is learned until all of it has
# passed its checks. Returns the `rows`, whose order is still to be checked, and the subjects'
# `clocks`.
read_rows <- function(fit, data, source, trouble, weights = NULL) {
  data <- with_labelled_outcomes(data, fit$spec)
  read <- read_fit_panel(fit, data, source, names(fit$spec$layout$prototypes), trouble)
  read$rows <- with_outcomes(read$rows, fit$spec, data, weights)
  read
}

# The rows that are only forecast. Their outcomes are withheld, and columns that are only looked
# back at may be absent.
read_future_rows <- function(fit, data, source, trouble) {
  columns <- fit$spec$plan$columns
  given <- union(columns$known, intersect(setdiff(columns$past, columns$outcome), names(data)))
  read <- read_fit_panel(fit, data, source, given, trouble)
  rows <- place_rows(read$rows, read$clocks, fit$spec$layout)
  n <- length(rows$row)
  prototypes <- fit$spec$layout$prototypes
  absent <- setdiff(names(prototypes), given)
  rows$columns[absent] <- lapply(prototypes[absent], `[`, rep(NA_integer_, n))
  rows$y <- rep(list(rep(NA_real_, n)), outcome_count(fit$spec))
  rows$weight <- rep(list(numeric(n)), outcome_count(fit$spec))
  rows
}

read_fit_panel <- function(fit, data, source, columns, trouble) {
  layout <- fit$spec$layout
  check_has_columns(data, c(layout$id, layout$time, columns), source)
  read <- read_panel(data, layout, source, trouble, fit_subjects(fit))
  read$rows$columns <- read_columns(data, columns, layout$prototypes, source, read$rows$row)
  if (isTRUE(layout$id %in% columns) && !isTRUE(layout$as_typed)) {
    read$rows$columns[[layout$id]] <- composed(read$rows$columns[[layout$id]])
  }
  # In a fit's first rows every factor level is new, and that is no trouble.
  read$rows$experienced <- fit$state$panel$tick > 0
  read
}

# The rows with their outcomes and weights.
with_outcomes <- function(rows, spec, data, weights) {
  column <- spec$layout$weights
  weights <- given_weights(weights, column, data, rows)
  rows$y <- lapply(each_outcome(spec), read_checked_outcome, rows)
  rows$weight <- lapply(rows$y, function(y) {
    weight <- if (is.null(weights)) rep(1, length(y)) else check_weights(weights, y, rows, column)
    if (anyNA(y)) replace(weight, is.na(y), 0) else weight
  })
  rows
}

read_checked_outcome <- function(spec, rows) {
  y <- read_outcome(spec$plan, rows)
  label <- code_text(spec$plan$classes$outcome %||% spec$plan$outcome)
  check_outcome_range(y, rows, label, spec$loss$range, spec$loss$label)
  check_outcome_range(y, rows, label, spec[["range"]], "`range`")
  for (learner in bounded_learners(spec)) {
    check_outcome_range(y, rows, label, learner$outcome_range, sprintf("Learner `%s`", learner$id))
  }
  if (anyNA(y) && rows$source != "history") {
    what <- sprintf("The outcome `%s` is missing, so nothing was learned", label)
    note_trouble(rows, what, which(is.na(y)))
  }
  what <- sprintf("The outcome `%s` has no finite loss, so it was not scored", label)
  note_trouble(rows, what, undefined_outcomes(spec$loss, y))
  y
}

bounded_learners <- function(spec) {
  is_bounded <- function(learner) any(is.finite(learner$outcome_range))
  memoised("bounded", spec, Filter(is_bounded, fit_learners(spec)))
}

# The rows' `weights`, or else those in the data's `column`, or NULL.
given_weights <- function(weights, column, data, rows) {
  if (!is.null(weights)) {
    return(as.double(check_weights_given(weights, nrow(data), rows$source))[rows$row])
  }
  if (is.null(column)) {
    return(NULL)
  }
  check_has_columns(data, column, rows$source)
  weights <- take_column(data, column, rows$source)
  if (is_text(weights)) stop_not_numbers(weights, column, rows$source)
  if (column_kind(weights) != "numeric") {
    stop_column(column, rows$source, "must hold numbers to weigh the rows", "Convert it.")
  }
  as.double(weights)[rows$row]
}

# A reader makes logicals or numbers of levels such as "true" or "1", which are still those levels.
with_labelled_outcomes <- function(data, spec) {
  for (own in each_outcome(spec)) {
    code <- if (is.null(own$plan$event_levels)) own$plan$classes$outcome else own$plan$outcome
    x <- if (is.symbol(code)) .subset2(data, as.character(code))
    if (is.null(x) || !(is.numeric(x) || is.logical(x))) next
    data <- with_cells(data, replace(as.list(data), as.character(code), list(as.character(x))))
  }
  data
}

# The rows that a call on `fit` was given, as a data frame, which may be `empty`.
given_frame <- function(fit, data, source, empty = FALSE) {
  check_given(data, source)
  if (inherits(data, "sl3_Task")) data <- unpack_task(data, source, has_classes(fit$spec))$data
  if (!is.data.frame(data) || inherits(data, "tbl_ts")) {
    data <- unpack_data(data, source, fit$spec$plan$columns$outcome, fit$spec$layout$time)$data
  }
  check_data(data, source, empty)
}

# The same as `data`, with the names that the fit knows its columns by and with its dates and
# numbers read; and the `notation` that the fit is to remember. `joining` are new learners.
fit_table <- function(fit, data, source, empty = FALSE, joining = NULL) {
  layout <- fit$spec$layout
  wanted <- c(layout$id, layout$time, layout$weights, names(layout$prototypes))
  data <- given_frame(fit, data, source, empty)
  keys <- names(layout$keys)
  if (length(keys) > 0 && all(keys %in% names(data))) data[[layout$id]] <- join_keys(data[keys])
  data <- in_stored_text(with_columns(data, wanted), layout)
  uses <- if (length(layout$untyped) > 0) column_uses(fit$spec$plan)
  if (!is.null(joining)) {
    data <- with_columns(data, c(wanted, mentioned_names(joining)))
    uses <- c(uses, written_uses(NULL, joining))
  }
  read_later_table(data, layout, source, uses)
}

fit_data <- function(...) fit_table(...)$data
