# Each subject's losses beside those of its last value, for risk(); see src/core/loss/relative.h.

# A subject counts once it has this many scored rows after its first, unless none has.
least_relative_rows <- 5

# For each output, a matrix with a row for each of `keys` and a column for the ensemble and each
# candidate: its loss over the last value's. `rows` is an attribute, and counts the subjects' rows.
relative_ratios <- function(fit, keys = store_keys(fit$state$subjects)) {
  forecasters <- 1 + length(fit$spec$library$names) + isTRUE(fit$spec$baseline)
  lapply(unlist(pluck(subject_states(fit, keys)$targets, "relative"), FALSE), function(sums) {
    sums[lengths(sums) == 0] <- list(numeric(1 + 2 * forecasters))
    if (any(lengths(sums) != 1 + 2 * forecasters)) stop_damaged()
    sums <- matrix(as.double(unlist(sums)), ncol = 1 + 2 * forecasters, byrow = TRUE)
    last <- sums[, 1 + 2 * seq_len(forecasters), drop = FALSE]
    ratios <- sums[, 2 * seq_len(forecasters), drop = FALSE] / last
    structure(replace(ratios, !(last > 0), NA), rows = sums[, 1])
  })
}

# The columns that risk() adds to one output's table.
relative_columns <- function(ratios) {
  rows <- attr(ratios, "rows")
  ratios <- ratios[rows >= min(least_relative_rows, max(rows, 0)), , drop = FALSE]
  over_subjects <- function(summarise) {
    vapply(matrix_columns(ratios), function(x) {
      if (all(is.na(x))) NA_real_ else summarise(x, na.rm = TRUE)
    }, 0)
  }
  list(relative_median = over_subjects(stats::median), relative_worst = over_subjects(max))
}

# A sentence if the median subject does clearly worse than its last value in some output, or NULL.
losing_text <- function(table) {
  ensemble <- table[table$role == "ensemble" & table$n >= 30, ]
  ratio <- max(ensemble$relative_median, 0, na.rm = TRUE)
  if (ratio > 1.2) {
    sprintf(
      "This fit loses to the last value: the median subject has %s times its loss.",
      format(ratio, digits = 3)
    )
  }
}
