# Sends the rows of a mixture through the rule and interval stages.

# Runs the rows of read_advice(). Returns the unclassed `mix` after them, and their `forecast`,
# `weights` and `bounds`.
mix_batch <- function(mix, batch, online, with_weights) {
  matched <- match_experts(mix, batch)
  mix <- matched$mix
  training <- mix$training
  entry <- c(batch, list(
    place = matched$place, prior = training$prior, online = online,
    learned = learnable_outcomes(batch$y, training$loss, batch)
  ))
  shape <- if (with_weights || training$keep == "all") weights_shape(mix, batch$rows)
  check_batch_fits(entry, training, shape)
  result <- if (is.null(training$pooling)) {
    mix_entry(training, training$series, entry, list(weights = shape, rates = 0))
  } else {
    with_intact_state(mix_pooled_entry(training, entry, shape))
  }
  training$shared <- result[["shared"]]
  if (result$troubled || anyNA(entry$learned) || length(batch$notes) > 0) {
    report_advice_trouble(entry, result$forecasts)
  }
  if (ncol(result$forecasts) > 1) result <- uncross_mixture(result, entry, training)
  intervals <- mixture_intervals(training, entry, result$forecasts)
  output <- list(forecast = result$forecasts, bounds = intervals$bounds, weights = result$weights)
  changed <- list(
    series = result$state, calibration = intervals$store, totals = training$totals + result$totals,
    has_id = batch$has_id, mixed_ids = batch$mixed_ids, event_levels = batch$event_levels,
    layered = length(dim(batch$experts)) == 3,
    id_prototype = if (mix$T > 0) training$id_prototype else batch$id_prototype,
    log = log_append(training$log, c(entry, output), training$keep, lean_mixture_entry)
  )
  training[names(changed)] <- changed
  mix$training <- training
  mix$T <- mix$T + batch$rows / batch$d
  mix$d <- as.double(batch$d)
  mix$loss <- mean_loss(training$totals)
  c(list(mix = mix), output)
}

lean_mixture_entry <- function(entry) replace(entry, c("experts", "awake", "weights"), list(NULL))

# Hands the rows of an entry to the rule stage. A mixture's `training` is its weighting.
mix_entry <- function(training, series, entry, wanted) {
  advice <- new_advice(entry$experts, entry$learned, entry[["weight"]], experts = entry)
  with_intact_state(rule_step(series, NULL, entry, advice, training, wanted))
}

# The interval stage, if there is one. A series' record has its count of rows, then each level's
# state.
mixture_intervals <- function(training, entry, forecast) {
  if (is.null(training$intervals)) {
    return(NULL)
  }
  with_intact_state({
    slots <- core_store_get(training$calibration, entry$keys, 1L + length(training$intervals$level))
    before <- vapply(slots[[1]], function(count) count %||% 0, 0)
    batch <- series_batch(entry, before, training)
    batch$y <- entry$learned %||% rep(NA_real_, entry$rows)
    result <- intervals_step(
      NULL, slots[-1], batch, matrix_columns(forecast), training$intervals,
      entry[["weight"]] %||% rep(1, entry$rows)
    )
  })
  counts <- as.list(before + tabulate(batch$subject, length(before)))
  list(
    store = core_store_put(training$calibration, entry$keys, c(list(counts), result$subjects)),
    bounds = result$bounds
  )
}

# `shape` is that of the weights, if they are wanted.
check_batch_fits <- function(batch, training, shape) {
  quantiles <- quantile_count(training$loss)
  check_memory(
    shape$dim %||% c(batch$rows, quantiles), "the results",
    "Give fewer rows at a time, or use `keep = \"forecasts\"`."
  )
  if (length(batch$place) > 10) {
    check_memory(
      c(length(batch$keys), quantiles, rule_state_size(training$rule, length(batch$place))),
      "the series' states", "Use fewer experts, or a rule such as `rule_boa()`."
    )
  }
}

# `totals` has a row for each quantile: the rows scored, their weight, and their weighted loss.
mean_loss <- function(totals) {
  if (all(totals[, 2] > 0)) sum(totals[, 3] / totals[, 2]) / nrow(totals) else NA_real_
}

weights_shape <- function(mix, rows) {
  names <- quantile_names(mix$training$loss)
  dimnames <- c(list(NULL), if (!is.null(names)) list(names), list(mix$names.experts))
  list(dim = c(as.integer(rows), lengths(dimnames[-1])), dimnames = dimnames)
}

uncross_mixture <- function(result, batch, training) {
  loss <- training$loss
  result$forecasts <- uncross(result$forecasts, loss, training$threads)
  if (!is.null(batch$learned)) {
    losses <- core_pinball_sums(
      result$forecasts, batch$learned, batch[["weight"]], loss$tau, training$threads
    )
    result$totals[2 * length(losses) + seq_along(losses)] <- losses
  }
  result
}

# Missing where there is nothing to learn. Those of a new `batch` are checked.
learnable_outcomes <- function(y, loss, batch = NULL) {
  if (is.null(y)) {
    return(NULL)
  }
  if (!core_all_usable(y)) y[abs(y) > largest_value] <- NA
  if (!is.null(batch) && !is.null(loss$range)) {
    source <- batch$args[["y"]]
    check_outcome_range(y, advice_places(batch, source), source, loss$range, loss$label)
  }
  undefined <- undefined_outcomes(loss, y)
  if (length(undefined) > 0) y[undefined] <- NA
  y
}

# A row with neither an outcome nor an expert, such as a solar plant's night, is no trouble.
report_advice_trouble <- function(batch, forecast) {
  forecast <- rowSums(forecast)
  trouble <- new_trouble()
  merge_trouble(trouble, batch$notes)
  note <- function(arg, what, at) {
    note_trouble(advice_places(batch, batch$args[[arg]], trouble), what, at)
  }
  infinite <- rowSums(abs(batch$experts) > largest_value, na.rm = TRUE) > 0
  note("experts", "A forecast is not finite, so its expert slept", which(infinite))
  expected <- if (is.null(batch$y)) TRUE else !is.na(batch$y)
  note("experts", "No expert is awake, so there is no forecast", which(is.na(forecast) & expected))
  if (!is.null(batch$y)) {
    what <- "The outcome is missing or has no finite loss, so nothing was learned"
    note("y", what, which(is.na(batch$learned) & !is.na(forecast)))
  }
  report_trouble(trouble)
}
