# The short way in for a few plain rows; see src/plain_rows.cpp.

# What the core needs to read them, or NULL if the fit's rows always need R's checks.
#
#   id, time          a list of the column's prototype, by name; ids are `numbered` or text
#   learned, forecast which of the `prototypes` such rows must have. The others are withheld
#   outcomes          the place of each among those, if all need only lie in the `range`
#   rows              what all such rows have in common
plain_reader <- function(spec) {
  layout <- spec$layout
  prototypes <- layout$prototypes
  columns <- spec$plan$columns
  special <- layout[c("keys", "untyped", "old_keys", "old_text", "weights", "time_class")]
  ids <- layout$id_prototype
  plain <- all(
    !is.null(layout$time), lengths(special) == 0, is.factor(ids) || !is.object(ids),
    !identical(spec$control$bad_rows, "skip"), vapply(prototypes, is_plain_prototype, NA)
  )
  if (!plain) {
    return(NULL)
  }
  rows <- new_rows(NULL, NULL, NULL, "newdata")
  rows$has_id <- !is.null(layout$id)
  ranges <- c(spec$loss$range, spec[["range"]], gather(bounded_learners(spec), "outcome_range"))
  ranges <- matrix(c(-Inf, Inf, ranges), 2)
  list(
    id = if (rows$has_id) stats::setNames(list(ids), layout$id), numbered = is.numeric(ids),
    time = stats::setNames(list(layout$time_prototype), layout$time), prototypes = prototypes,
    learned = rep(TRUE, length(prototypes)),
    forecast = names(prototypes) %in% c(columns$known, setdiff(columns$past, columns$outcome)),
    outcomes = plain_outcomes(spec), outcome_count = outcome_count(spec),
    range = c(max(ranges[1, ]), min(ranges[2, ])), width = record_layout(spec)$width, rows = rows
  )
}

is_plain_prototype <- function(x) {
  typeof(x) %in% c("logical", "integer", "double", "character") && length(x) == 0
}

plain_outcomes <- function(spec) {
  prototypes <- spec$layout$prototypes
  places <- vapply(each_outcome(spec), function(own) {
    code <- own$plan$outcome
    is_column <- is.symbol(code) && is.null(own$plan$event_levels) && least_outcome(own$loss) == 0
    if (is_column) match(as.character(code), names(prototypes)) else NA
  }, 0L)
  if (all(vapply(prototypes[places], is.numeric, NA))) places
}

# The rows of `data`, ready for a step, or NULL unless they are plain and follow all that the fit
# has seen. Their outcomes are withheld unless they are to be `learned`.
plain_rows <- function(fit, data, trouble, learned) {
  spec <- fit$spec
  reader <- step_plan(spec)$reader
  rows <- with_intact_state(core_plain_rows(data, reader, fit$state, trouble, learned))
  if (is.null(rows) || (!is.null(spec$layout$lateness) && rows$time[1] < fit$state$panel$stamp)) {
    return(NULL)
  }
  if (is.null(rows$y)) rows <- with_outcomes(rows, spec, data, NULL)
  if (has_slots(spec$layout)) rows <- place_rows(rows, subject_clocks(fit, rows$keys), spec$layout)
  rows
}
