# Columns without units, for the learners that serve subjects of any size. They are made
# in src/core/features/scaled.h.

# The blocks of the columns that the core makes from the outcome alone, in its order.
scaled_blocks <- rep(c("plain", "bent"), c(3, 39))

# What each of the `blocks` is measured in, as the core's codes: 1 for a level of the
# outcome such as a lag, 2 for a spread of it, and 0 for anything else.
scaled_terms <- function(planner, blocks) {
  source <- match(code_text(planner$outcome), names(planner$sources))
  blocks <- blocks[!startsWith(blocks, "none(")]
  vapply(blocks, function(block) {
    variable <- planner$variables[[block]]
    if (!is.symbol(variable$code) || is.null(variable$summaries)) {
      return(0L)
    }
    summary <- planner$summaries[[variable$summaries[[1]][1]]]
    if (!summary$source %in% source || summary$name %in% c("time_since", "reported", "peers")) {
      return(0L)
    }
    if (endsWith(summary$name, "sd")) 2L else 1L
  }, 0L)
}

# The `design` of the scaled columns, and the `terms` of the first design that they are made from,
# with their `kinds`.
scaled_design <- function(first, plan) {
  columns <- first$columns
  terms <- which(columns$block %in% names(plan$scaled_terms))
  # The last outcome is the level itself.
  terms <- terms[columns$name[terms] != paste0(code_text(plan$outcome), "_lag1")]
  kinds <- unname(plan$scaled_terms[columns$block[terms]])
  owner <- rep(terms, 1 + (kinds == 0))
  block <- c(scaled_blocks, c("terms", "seasons")[1 + columns$block[owner] %in% plan$season_terms])
  unknown <- rep(NA_character_, length(block))
  design <- list(
    columns = list(
      block = block, level = rep("", length(block)), name = block, factor = unknown,
      tick = c(numeric(length(scaled_blocks)), columns$tick[owner])
    ),
    order = c(seq_along(scaled_blocks), length(scaled_blocks) + order(match(owner, first$order)))
  )
  list(design = design, terms = terms, kinds = kinds)
}
