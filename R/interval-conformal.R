# Conformal intervals for independent rows.

# The folds whose ensembles and scores the intervals use.
conformal_folds <- function(spec) {
  switch(spec$intervals$name %||% "none",
    split = 1L,
    cv_plus = seq_len(spec$cv$v),
    none = integer()
  )
}

# For each level, the scores of the training rows; missing for rows that are not scored.
training_scores <- function(fit) {
  y <- replace(fit$state$y, fit$state$weight == 0, NA)
  conformity_scores(fit$spec$intervals, matrix_columns(fit$state$forecast), y)
}

# The value that a new one, exchangeable with these, stays below with at least the chance `level`.
conformal_quantile <- function(values, level) {
  rank <- ceiling(level * (length(values) + 1) - 1e-9)
  if (rank > length(values)) Inf else sort.int(values, partial = rank)[rank]
}

# `forecasts` has a matrix for each of conformal_folds(). With one fold this is split conformal.
conformal_bounds <- function(fit, forecasts) {
  intervals <- fit$spec$intervals
  fold <- match(fit$state$fold, conformal_folds(fit$spec))
  edge <- function(scores, level, quantile, sign) {
    used <- which(!is.na(scores + fold))
    base <- sign * do.call(cbind, lapply(forecasts, function(forecast) forecast[, quantile]))
    sign * if (ncol(base) == 1) {
      base[, 1] + conformal_quantile(scores[used], level)
    } else {
      apply(base, 1, function(row) conformal_quantile(row[fold[used]] + scores[used], level))
    }
  }
  scores <- training_scores(fit)
  bounds <- nested_bounds(
    intervals, Map(edge, scores, intervals$level, intervals$lower, -1),
    Map(edge, scores, intervals$level, intervals$upper, 1)
  )
  lapply(bounds, clamp, fit$spec$limits)
}

# A training row's interval: its out-of-fold forecasts, widened by the other folds' scores.
training_bounds <- function(fit) {
  intervals <- fit$spec$intervals
  fold <- fit$state$fold
  margins <- Map(function(scores, level) {
    vapply(seq_len(fit$spec$cv$v), function(own) {
      conformal_quantile(scores[fold != own & !is.na(scores)], level)
    }, 0)[fold]
  }, training_scores(fit), intervals$level)
  forecasts <- matrix_columns(fit$state$forecast)
  bounds <- nested_bounds(
    intervals, Map(`-`, forecasts[intervals$lower], margins),
    Map(`+`, forecasts[intervals$upper], margins)
  )
  lapply(bounds, clamp, fit$spec$limits)
}
