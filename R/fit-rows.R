# Reads everything that the stages need from a data frame. Nothing is learned until all of it has
# passed its checks.
read_rows <- function(fit, data, source, trouble, weights = NULL) {
  data <- with_labelled_outcomes(data, fit$spec)
  rows <- read_panel(fit, data, source, names(fit$spec$layout$prototypes), trouble)
  each <- lapply(each_outcome(fit$spec), add_outcomes, rows = rows, data = data, weights = weights)
  complete_rows(fit, join_outcomes(each, c("y", "weight")))
}

# Adds the outcomes `y`, and the `weight` of each row, which is 0 without an outcome.
add_outcomes <- function(rows, spec, data, weights) {
  rows$y <- read_outcome(spec$plan, rows)
  label <- code_text(spec$plan$outcome)
  check_outcome_range(spec, rows, label)
  rows$weight <- read_weights(weights, spec$layout$weights, data, rows)
  if (anyNA(rows$y)) {
    absent <- which(is.na(rows$y))
    rows$weight[absent] <- 0
    if (rows$source != "history") {
      note_trouble(
        rows, sprintf("The outcome `%s` is missing, so nothing was learned", label), absent
      )
    }
  }
  what <- sprintf("The outcome `%s` has no finite loss, so it was not scored", label)
  note_trouble(rows, what, undefined_outcomes(spec$loss, rows$y))
  rows
}

# The same for rows that are only forecast. Their outcomes are withheld, and columns that are only
# looked back at may be absent.
read_future_rows <- function(fit, data, source, trouble) {
  columns <- fit$spec$plan$columns
  given <- union(columns$known, intersect(setdiff(columns$past, columns$outcome), names(data)))
  rows <- read_panel(fit, data, source, given, trouble)
  n <- length(rows$row)
  prototypes <- fit$spec$layout$prototypes
  absent <- setdiff(names(prototypes), given)
  rows$columns[absent] <- lapply(prototypes[absent], `[`, rep(NA_integer_, n))
  rows$y <- rep(NA_real_, n)
  rows$weight <- numeric(n)
  complete_rows(fit, join_outcomes(rep(list(rows), 1 + length(fit$spec$others)), c("y", "weight")))
}

add_sources <- function(rows, spec) {
  rows$sources <- read_sources(spec$plan, rows)
  for (i in seq_along(spec$others)) {
    rows$others[[i]]$sources <- read_sources(spec$others[[i]]$plan, rows)
  }
  rows
}

complete_rows <- function(fit, rows) {
  rows <- add_sources(rows, fit$spec)
  rows$group <- read_groups(fit$spec$pooling, rows, fit$spec$plan$objects)
  rows$ensemble_groups <- lapply(fit$spec$ensembles, function(ensemble) {
    read_groups(ensemble$pooling, rows, fit$spec$plan$objects)
  })
  # In a fit's first rows every factor level is new, and that is no trouble.
  rows$experienced <- fit$state$panel$tick > 0
  rows
}

read_weights <- function(weights, column, data, rows) {
  if (is.null(weights) && is.null(column)) {
    return(rep(1, length(rows$row)))
  }
  if (is.null(weights)) {
    check_has_columns(data, column, rows$source)
    weights <- take_column(data, column, rows$source)
    if (is_text(weights)) stop_not_numbers(weights, column, rows$source)
    if (column_kind(weights) != "numeric") {
      stop_column(column, rows$source, "must hold numbers to weigh the rows", "Convert it.")
    }
  } else if (!is.numeric(weights) || length(weights) != nrow(data)) {
    expected <- sprintf(
      "a number for each of the %s of `%s`", counted(nrow(data), "row"), rows$source
    )
    stop_argument("weights", expected, weights)
  }
  weights <- as.double(weights)[rows$row]
  stop_at_row(
    "value", rows, !is.na(rows$y) & !(is.finite(weights) & weights >= 0), column,
    function(at) sprintf("`weights` is %s in", format(weights[at])),
    "Weights must be finite and not negative. Use 0 for a row that should not be learned from."
  )
  weights
}

check_outcome_range <- function(spec, rows, label) {
  seen <- c(min(rows$y, Inf, na.rm = TRUE), max(rows$y, -Inf, na.rm = TRUE))
  check <- function(range, user) {
    if (is.null(range) || (seen[1] >= range[1] && seen[2] <= range[2])) {
      return()
    }
    stop_at_row(
      "value", rows, !is.na(rows$y) & (rows$y < range[1] | rows$y > range[2]), label,
      function(at) sprintf("The outcome `%s` is %s in", label, format(rows$y[at])),
      range_mend(user, range)
    )
  }
  check(spec$loss$range, spec$loss$label)
  check(spec[["range"]], "`range`")
  for (learner in library_learners(spec$library)) {
    check(learner$outcome_range, sprintf("Learner `%s`", learner$id))
  }
}

range_mend <- function(user, range) {
  sprintf("%s needs outcomes from %s to %s.", user, range[1], range[2])
}
