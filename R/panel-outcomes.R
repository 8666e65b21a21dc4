# The checks of outcomes and of row weights, for every entry point. `rows` are only needed to name
# those at fault.

# `user` is whoever needs the outcomes `y` to lie in the `range`, which may be NULL.
check_outcome_range <- function(y, rows, label, range, user) {
  if (all(is.infinite(range))) {
    return(invisible())
  }
  inside <- min(y, Inf, na.rm = TRUE) >= range[1] && max(y, -Inf, na.rm = TRUE) <= range[2]
  stop_at_row(
    "value", rows, if (!inside) !is.na(y) & (y < range[1] | y > range[2]), label,
    function(at) sprintf("The outcome `%s` is %s in", label, format(y[at])),
    sprintf("%s needs outcomes from %s to %s.", user, range[1], range[2])
  )
}

check_weights_given <- function(weights, count, source) {
  if (!is.numeric(weights) || length(weights) != count) {
    expected <- sprintf("a number for each of the %s of `%s`", counted(count, "row"), source)
    stop_argument("weights", expected, weights)
  }
  weights
}

# The weight of a row without an outcome does not matter, and becomes 0 if it is unusable.
check_weights <- function(weights, y, rows, column = NULL) {
  bad <- !(is.finite(weights) & weights >= 0)
  if (!any(bad)) {
    return(weights)
  }
  stop_at_row(
    c("value", "argument"), rows, bad & !is.na(y), column,
    function(at) sprintf("`weights` is %s in", format(weights[at])),
    "Weights must be finite and not negative. Use 0 for a row that should not be learned from."
  )
  replace(weights, bad, 0)
}
