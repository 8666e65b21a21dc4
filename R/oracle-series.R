# An oracle for each series.

# The key of each of the `rows`, which come in blocks of `d`, or NULL without an `id`.
oracle_series <- function(id, rows, d, model) {
  if (is.null(id)) {
    return(NULL)
  }
  if (model == "shifting") stop_argument("id", "NULL for the shifting oracle", id)
  if (!is.atomic(id) || !length(id) %in% c(1, rows / d) || anyNA(id)) {
    stop_argument("id", "one series, or one for each row, without missing values", id)
  }
  rep_len(rep(subject_key(id), each = d), rows)
}

# A row for each series. One without a scored row has equal weights.
series_weights <- function(problem, series, solve, settings) {
  count <- ncol(problem$experts)
  weights <- lapply(split.default(seq_along(series), factor(series, unique(series))), function(at) {
    at <- at[problem$scored[at]]
    own <- scored_part(replace(problem, "scored", list(at)))
    if (length(at) > 0) c(solve(own, settings)$coefficients) else rep(1 / count, count)
  })
  `colnames<-`(do.call(rbind, weights), colnames(problem$experts))
}

series_forecast <- function(model, weights, advice, series) {
  if (is.null(series)) {
    return(oracle_forecast(model, c(weights), advice))
  }
  own <- match(series, rownames(weights))
  if (anyNA(own)) {
    stop_argument("id", "series that the oracle has weights for", series[is.na(own)][1])
  }
  forecast <- numeric(length(own))
  for (at in split.default(seq_along(own), own)) {
    rows <- take_values(advice[c("experts", "awake")], at)
    forecast[at] <- oracle_forecast(model, weights[own[at[1]], ], rows)
  }
  forecast
}
