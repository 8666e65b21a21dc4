# The values that an outcome can take, and so its forecasts.

check_range <- function(range, loss) {
  if (is.null(range)) {
    return(NULL)
  }
  if (!is.numeric(range) || length(range) != 2 || anyNA(range) || range[1] >= range[2]) {
    stop_argument("range", "NULL or two increasing numbers, such as `c(0, Inf)`", range)
  }
  own <- loss[["range"]] %||% c(-Inf, Inf)
  if (range[1] >= own[2] || range[2] <= own[1]) {
    stop_argument("range", sprintf("within that of %s", loss$label), range)
  }
  c(max(range[1], own[1]), min(range[2], own[2]))
}

# The range that holds for every forecast, or NULL.
fixed_range <- function(spec) spec[["range"]] %||% spec$loss[["range"]]

is_probability <- function(range) identical(range, c(0, 1))

# The tick at which an outcome first arrived, was first negative, was first 1, and was first
# neither 0 nor 1. An event is known to be 0 or 1 from the start.
new_sightings <- function(event) {
  start <- if (event) -Inf else Inf
  c(any = start, negative = Inf, one = start, other = Inf)
}

# `tick` has one for each of `y`, or one for all.
add_sightings <- function(seen, y, tick) {
  note <- function(name, found) {
    first <- match(TRUE, found)
    if (!is.na(first)) seen[[name]] <<- tick[min(first, length(tick))]
  }
  if (seen[["any"]] == Inf) note("any", !is.na(y))
  if (seen[["negative"]] == Inf && min(y, 0, na.rm = TRUE) < 0) note("negative", y < 0)
  if (seen[["other"]] == Inf) {
    if (seen[["one"]] == Inf) note("one", y == 1)
    note("other", y != 0 & y != 1)
  }
  seen
}

# The `lower` and `upper` limit of the forecasts with these origins: one number each, or one for
# each origin. Without a `range` of the user's, they follow from the outcomes that had been `seen`.
forecast_limits <- function(spec, seen, origin) {
  fixed <- fixed_range(spec) %||% c(-Inf, Inf)
  if (!is.null(spec[["range"]])) {
    return(list(lower = fixed[1], upper = fixed[2]))
  }
  ends <- range(origin)
  between <- function(from, to, inside, outside) {
    if (ends[2] < seen[[from]] || ends[1] >= seen[[to]]) {
      return(outside)
    }
    if (ends[1] >= seen[[from]] && ends[2] < seen[[to]]) {
      return(inside)
    }
    holds <- origin >= seen[[from]] & origin < seen[[to]]
    c(outside, inside)[1L + holds]
  }
  list(
    lower = between("any", "negative", max(0, fixed[1]), fixed[1]),
    upper = between("one", "other", min(1, fixed[2]), fixed[2])
  )
}

within_limits <- function(x, limits) columns_within(list(x), limits)[[1]]

columns_within <- function(columns, limits) {
  if (all(is.infinite(limits$lower), is.infinite(limits$upper))) {
    return(columns)
  }
  core_within_limits(columns, as.double(limits$lower), as.double(limits$upper))
}

# A fixed range holds for every candidate: beyond that of a loss, the loss can be negative, which
# would reward overshooting. One that was only seen leaves the learners that the user named alone.
possible_candidates <- function(candidates, default, limits, spec) {
  candidates[default] <- columns_within(candidates[default], limits)
  if (!all(default)) candidates[!default] <- lapply(candidates[!default], clamp, fixed_range(spec))
  candidates
}
