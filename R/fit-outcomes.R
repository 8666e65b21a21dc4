# Several outcomes in one fit.
#
# Each outcome has its own plan, library and weights, and a lane for each horizon. The spec, the
# rows and the log have those of the first outcome at their top, and those of the rest in `others`.

max_outcomes <- 100

# The code of each outcome on a formula's left side, by name.
split_outcomes <- function(code) {
  several <- rlang::is_call(code, "cbind") && length(code) > 1
  outcomes <- if (several) as.list(code)[-1] else list(code)
  check_limit(length(outcomes), max_outcomes, "The number of outcomes")
  given <- rlang::names2(outcomes)
  names(outcomes) <- ifelse(given == "", vapply(outcomes, code_text, ""), given)
  if (anyDuplicated(names(outcomes))) {
    twice <- names(outcomes)[anyDuplicated(names(outcomes))]
    stop_formula(sprintf("The outcome `%s` is given twice.", twice), "Drop one, or rename it.")
  }
  outcomes
}

outcome_names <- function(spec) names(spec$plan$outcomes)

# `x`, which is a spec, rows or an entry of the log, as it is for one outcome.
of_outcome <- function(x, outcome) {
  if (outcome == 1) x else replace(x, names(x$others[[outcome - 1]]), x$others[[outcome - 1]])
}

each_outcome <- function(x) lapply(seq_len(1 + length(x$others)), of_outcome, x = x)

# The reverse, for the `fields` that differ.
join_outcomes <- function(each, fields) {
  first <- each[[1]]
  first$others <- if (length(each) > 1) lapply(each[-1], `[`, fields)
  first
}

# The `outcome` (as a number) and `horizon` of each lane, and a `name` made of those that vary.
lane_table <- function(spec) {
  outcomes <- 1L + length(spec$others)
  table <- list(
    outcome = rep(seq_len(outcomes), each = length(spec$horizon)),
    horizon = rep(as.integer(spec$horizon), outcomes)
  )
  table$name <- join_names(
    if (outcomes > 1) outcome_names(spec)[table$outcome],
    if (length(spec$horizon) > 1) paste0("h", table$horizon)
  )
  table
}

join_names <- function(first, second) {
  if (is.null(first) || is.null(second)) c(first, second) else paste(first, second, sep = "_")
}

# The same for each of a fit's outputs, which also have a `tau` and a `loss`.
output_table <- function(spec) {
  lanes <- lane_table(spec)
  table <- lapply(lanes, rep, each = quantile_count(spec$loss))
  table$tau <- rep(spec$loss$tau, length(lanes$horizon))
  table$loss <- rep(quantile_losses(spec$loss), length(lanes$horizon))
  table$name <- join_names(table$name, rep(quantile_names(spec$loss), length(lanes$horizon)))
  table
}

# The columns that tell a user which output some rows are of.
output_columns <- function(spec, output) {
  table <- output_table(spec)
  columns <- list(
    outcome = if (!is.null(spec$others)) outcome_names(spec)[table$outcome[output]],
    horizon = table$horizon[output], tau = table$tau[output]
  )
  columns[lengths(columns) > 0]
}

# The logged outcomes that an output forecasts.
log_outcomes <- function(read, spec, output) {
  outcome <- output_table(spec)$outcome[output]
  read(function(entry) of_outcome(entry, outcome)$y)
}
