# Reads a mixture's log. An entry has what read_advice() gave, the experts' `place` and `prior`, the
# outcomes that were `learned` from, and the `forecast`, `weights` and `bounds`.

mixture_entries <- function(mix, needs, what) {
  if (mix$T == 0) {
    stop_posl("empty_data", "The mixture has seen no rows.", "Train it with `predict()`.")
  }
  log_entries(mix$training$log, mix$training$keep, needs, what, "keep = \"%s\"")
}

#' @export
output_spec.posl_mixture <- function(object) {
  c(open_mixture(object)$training[c("loss", "intervals")], horizon = 1)
}

#' @export
output_view.posl_mixture <- function(object, output, parts = NULL, what = "forecasts") {
  mix <- open_mixture(object)
  entries <- mixture_entries(mix, keep_for(parts), what)
  forecasts <- logged_forecasts(entries)
  forecast <- function(q) forecasts[, q]
  delayedAssign("own", quantile_mixture(mix, output))
  y <- learnable_outcomes(gather(entries, "y"), mix$training$loss)
  weight <- unlist(lapply(entries, function(entry) entry[["weight"]] %||% rep(1, entry$rows)))
  new_view(
    y, weight * !is.na(y + forecast(output)), forecast(output), logged_series(mix), seq_along(y),
    if ("candidates" %in% parts) named_columns(logged_advice(own)$experts),
    if ("weights" %in% parts) named_columns(logged_weights(own)),
    if ("bounds" %in% parts) view_bounds(mix$training, object$intervals, forecast),
    quantile_losses(mix$training$loss)[[output]], "Outcome", if (mix$d > 1) "Block" else "Row",
    (1 + mix$training$delay) * mix$d
  )
}

logged_outcomes <- function(mix) gather(mixture_entries(mix, "forecasts", "outcomes"), "y")

# The key of each row's series.
logged_series <- function(mix) {
  unlist(
    lapply(chunked_items(mix$training$log), function(entry) {
      entry$keys[entry$subject %||% rep(1L, entry$rows)]
    })
  )
}

logged_forecasts <- function(entries) {
  if (length(entries) == 1) {
    entries[[1]]$forecast
  } else {
    do.call(rbind, pluck(entries, "forecast"))
  }
}

logged_weights <- function(mix) {
  bind_experts(mixture_entries(mix, "all", "weights"), mix, function(entry) entry$weights)
}

logged_advice <- function(mix) {
  entries <- mixture_entries(mix, "all", "experts' forecasts")
  experts <- logged_experts(entries, mix)
  awake <- logged_awake(entries, mix, experts)
  list(experts = replace(experts, awake == 0, NA), awake = awake)
}

logged_experts <- function(entries, mix) {
  experts <- bind_experts(entries, mix, function(entry) placed(entry, entry$experts), fill = NA)
  replace(experts, abs(experts) > largest_value, NA)
}

logged_awake <- function(entries, mix, experts = logged_experts(entries, mix)) {
  awake <- bind_experts(entries, mix, function(entry) {
    placed(entry, entry$awake %||% rep(1, length(entry$experts)))
  })
  replace(awake, is.na(experts), 0)
}

# Joins a matrix of each entry, with a column for each expert. Those who joined later get `fill`.
bind_experts <- function(entries, mix, pick, fill = 0) {
  names <- mix$names.experts
  pieces <- lapply(entries, function(entry) {
    piece <- pick(entry)
    if (ncol(piece) == length(names)) {
      piece
    } else {
      cbind(piece, matrix(fill, nrow(piece), length(names) - ncol(piece)))
    }
  })
  whole <- if (length(pieces) == 1) pieces[[1]] else do.call(rbind, pieces)
  if (!identical(dimnames(whole), list(NULL, names))) dimnames(whole) <- list(NULL, names)
  whole
}

# An entry's matrix in the order of the experts, missing for those who were absent.
placed <- function(entry, x) {
  matrix(x, entry$rows)[, replace(entry$place, entry$place == 0, NA), drop = FALSE]
}
