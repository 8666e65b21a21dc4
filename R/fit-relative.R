# The running sums behind risk(): totals over all subjects, and each subject's losses beside those
# of its last value; see src/core/loss/relative.h.

# Returns the `target` after its `outputs` were added to the sums, and those outputs with each row's
# `last` value and any `baseline`. Where a replayed row has outputs that were `made` before, those
# stand and count.
risk_step <- function(target, outputs, made) {
  batch <- target$batch
  own <- target$subjects
  if (!batch$pass$observed) {
    return(list(target = target, outputs = outputs))
  }
  check_no_empty_states(c(own$last, own$relative))
  last <- core_last_values(batch, own$last[[1]])
  target$subjects$last <- list(last$states)
  naive <- if (length(own$baseline) > 0) baseline_step(own$baseline[[1]], batch, target$spec)
  if (!is.null(naive)) target$subjects$baseline <- list(naive$states)
  if (batch$pass$history) {
    return(list(target = target, outputs = outputs))
  }
  outputs <- lapply(outputs, c, list(last = last$values))
  if (!is.null(naive)) outputs <- lapply(outputs, c, list(baseline = naive$forecast))
  if (!is.null(made)) outputs <- Map(as_made, outputs, made, list(batch), list(target$spec$loss))
  scored <- lapply(outputs, function(output) with_baseline(output, output$baseline))
  losses <- quantile_losses(target$spec$loss)
  target$state$totals <- Map(function(sums, output, loss) {
    more <- risk_totals(output, batch$y, loss, threads = batch$threads)
    if (!is.null(sums) && !identical(dim(sums), dim(more))) stop_damaged()
    (sums %||% 0) + more
  }, target$state$totals %||% list(NULL), scored, losses)
  target$subjects$relative <- Map(function(sums, output, loss) {
    given <- given_losses(loss, c(list(output$last, output$forecast), output$candidates), batch$y)
    rows <- core_rows(batch, score_weight = output$score_weight)
    core_relative_sums(rows, given$loss, given$forecasts, sums)
  }, own$relative, scored, losses)
  list(target = target, outputs = outputs)
}

# Where a subject with a past may have no state, an empty one would pass for that.
check_no_empty_states <- function(slots) {
  for (states in slots) if (sum(lengths(states) == 0) != sum(core_are_null(states))) stop_damaged()
}

# The parts of an output that a replay leaves as they were.
made_parts <- c("scored", "forecast", "candidates", "weights", "bounds", "last", "baseline")

as_made <- function(output, made, batch, loss) {
  at <- which(!is.na(made$scored))
  restore <- function(new, old) {
    if (is.list(new)) Map(restore, new, old) else replace(new, at, old[at])
  }
  output[names(made)] <- restore(output[names(made)], made)
  output$score_weight <- score_weights(batch, output$scored, loss)
  output
}

score_weights <- function(batch, scored, loss) {
  undefined <- undefined_outcomes(loss, batch$y)
  batch$weight * if (length(undefined) > 0) replace(scored, undefined, FALSE) else scored
}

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
