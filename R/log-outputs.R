# What an object forecasts: one output for each outcome, horizon and quantile.
#
# Each outcome has its own plan, library and weights, and a target for each horizon. The spec has
# those of the first outcome at its top, and those of the rest in `others`.

outcome_names <- function(spec) names(spec$plan$outcomes)

outcome_count <- function(spec) 1L + length(spec$others)

# The spec as it is for each outcome.
each_outcome <- function(spec) {
  c(list(spec), lapply(spec$others, function(own) replace(spec, names(own), own)))
}

# The reverse, for the `fields` that differ.
join_outcomes <- function(each, fields) {
  first <- each[[1]]
  first$others <- if (length(each) > 1) lapply(each[-1], `[`, fields)
  first
}

# The `outcome` (as a number) and `horizon` of each target, and a `name` made of those that vary.
target_table <- function(spec) {
  outcomes <- outcome_count(spec)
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
  targets <- target_table(spec)
  table <- lapply(targets, rep, each = quantile_count(spec$loss))
  table$tau <- rep(spec$loss$tau, length(targets$horizon))
  table$loss <- rep(quantile_losses(spec$loss), length(targets$horizon))
  table$name <- join_names(table$name, rep(quantile_names(spec$loss), length(targets$horizon)))
  table
}

# The columns that tell a user which output some rows are of.
output_columns <- function(spec, output) {
  table <- output_table(spec)
  columns <- list(
    outcome = if (outcome_count(spec) > 1) outcome_names(spec)[table$outcome[output]],
    horizon = table$horizon[output], tau = table$tau[output]
  )
  columns[lengths(columns) > 0]
}

target_count <- function(spec) length(spec$horizon) * outcome_count(spec)

# The target of each outcome's first horizon.
first_targets <- function(spec) seq.int(1L, target_count(spec), by = length(spec$horizon))

by_output <- function(values, spec) stack_last(values, output_table(spec)$name)

output_count <- function(spec) as.double(target_count(spec)) * quantile_count(spec$loss)
