# Reads the outcomes, forecasts, activations, ids and weights of one call, for an unclassed mixture.
#
# The result has `rows` outcomes `y` (or NULL) in blocks of `d`, their `weight` (or NULL), the
# arrays `experts` and `awake` with a row for each outcome, the experts' `names` if they can be
# matched by, and what read_series() gives. `args` holds what the user calls the outcomes and the
# experts.
read_advice <- function(mix, y, experts, awake, args, id = NULL, weights = NULL) {
  levels <- if (mix$T > 0) mix$training$event_levels else outcome_levels(y)
  if (!is.null(y)) y <- as_outcomes(y, levels, args[["y"]])
  experts <- as_numbers(experts, args[["experts"]])
  quantiles <- quantile_count(mix$training$loss)
  layered <- quantiles > 1 && has_quantile_layers(experts, y, quantiles, mix)
  d <- if (layered) {
    layered_block_length(mix, y, experts, args)
  } else {
    block_length(mix, y, experts, args)
  }
  as_rows <- function(x) {
    if (layered) layered_rows(x) else advice_rows(x, length(y), length(mix$names.experts))
  }
  by_row <- function(x) if (!is.null(x)) as.double(if (d > 1 && is.matrix(x)) t(x) else x)
  advice <- as_rows(experts)
  rows <- nrow(advice)
  if (length(experts) == 0) {
    stop_posl(
      "empty_data", sprintf("`%s` has no forecasts.", args[["experts"]]), "Give at least one row.",
      argument = args[["experts"]]
    )
  }
  if ((!is.null(y) && length(y) != rows) || rows %% d != 0) stop_shape(args, y, experts, d)
  if (!is.null(weights)) check_weights_given(weights, rows, args[["experts"]])
  batch <- list(
    d = d, args = args, event_levels = levels, experts = advice, rows = rows, y = by_row(y),
    weight = by_row(weights), names = usable_names(last_names(advice)), awake = NULL
  )
  if (!is.null(awake)) batch$awake <- read_awake(as_rows(as_numbers(awake, "awake")), batch)
  batch <- c(batch, read_series(id, mix, batch))
  if (!is.null(weights)) {
    delayedAssign("places", advice_places(batch, args[["y"]]))
    batch$weight <- check_weights(batch$weight, batch$y %||% NA, places)
  }
  batch
}

# The rows as the user counts them in `source`, to name those at fault.
advice_places <- function(batch, source, trouble = NULL) {
  row <- (seq_len(batch$rows) - 1L) %/% as.integer(batch$d) + 1L
  replace(new_rows(batch$keys, batch$subject, row, source, trouble), "has_id", isTRUE(batch$has_id))
}

as_outcomes <- function(y, levels, arg) {
  if (is.null(levels) || !is_text(y)) {
    return(as_numbers(y, arg))
  }
  structure(level_numbers(y, levels, arg, new_rows("", NULL, seq_along(y), arg)), dim = dim(y))
}

block_length <- function(mix, y, experts, args) {
  blocked <- length(dim(experts)) == 3
  expected <- if (is.numeric(mix$d)) mix$d else if (is.null(y)) 1 else NCOL(y)
  d <- if (blocked) dim(experts)[2] else expected
  shaped <- length(dim(experts)) <= 3 && any(blocked, d == 1, NROW(experts) == d)
  if (!shaped || !blocks_agree(d, mix, y)) {
    stop_shape(args, y, experts, expected)
  }
  d
}

blocks_agree <- function(d, mix, y) {
  known <- c(if (is.numeric(mix$d)) mix$d, if (is.matrix(y)) ncol(y))
  d > 0 && length(dim(y)) <= 2 && all(known == d)
}

# Whether the experts have a forecast for each quantile. One row of those is a matrix.
has_quantile_layers <- function(experts, y, quantiles, mix) {
  one_row <- length(y) == 1 || (is.null(y) && isTRUE(mix$training$layered))
  length(dim(experts)) > 2 || (one_row && NROW(experts) == quantiles && is.matrix(experts))
}

layered_block_length <- function(mix, y, experts, args) {
  dims <- dim(experts)
  quantiles <- quantile_count(mix$training$loss)
  d <- if (length(dims) == 4) dims[2] else 1
  if (length(dims) > 4 || dims[length(dims) - 1] != quantiles || !blocks_agree(d, mix, y)) {
    stop_posl(
      "shape", sprintf("`%s` is %s.", args[["experts"]], paste(dims, collapse = " x ")),
      sprintf(
        "Give rows x %d quantiles x experts, or rows x block x quantiles x experts.", quantiles
      ),
      argument = args[["experts"]]
    )
  }
  d
}

# An array of outcomes by quantiles by experts.
layered_rows <- function(x) {
  if (!length(dim(x)) %in% c(2, 4)) {
    return(x)
  }
  last <- utils::tail(dim(x), 2)
  names <- list(NULL, NULL, last_names(x))
  array(if (is.matrix(x)) x else aperm(x, c(2, 1, 3, 4)), c(length(x) / prod(last), last), names)
}

# The experts are in the last dimension.
last_names <- function(x) dimnames(x)[[length(dim(x))]]

last_count <- function(x) dim(x)[length(dim(x))]

stop_shape <- function(args, y, experts, d) {
  size <- function(x) paste(dim(x) %||% length(x), collapse = " x ")
  outcomes <- if (is.null(y)) "the mixture" else sprintf("`%s`, which is %s", args[["y"]], size(y))
  stop_posl(
    "shape",
    sprintf("`%s` is %s, and does not fit %s.", args[["experts"]], size(experts), outcomes),
    if (d > 1) {
      sprintf(
        "For blocks of %d, give an array of rows x %d x experts; see `seriesToBlock()`.", d, d
      )
    } else {
      "Give a row for each outcome and a column for each expert."
    },
    argument = args[["experts"]]
  )
}

# A matrix with a row for each outcome. A vector is one row, unless it can only be one expert.
advice_rows <- function(x, outcomes, known) {
  if (length(dim(x)) == 3) {
    return(blockToSeries(x))
  }
  if (is.matrix(x) && !(outcomes == 1 && ncol(x) == 1)) {
    return(x)
  }
  if (outcomes > 1 || (outcomes == 0 && known == 1)) {
    return(matrix(x))
  }
  if (is.matrix(x)) {
    return(if (nrow(x) == 1) x else t(x))
  }
  matrix(x, 1, dimnames = list(NULL, names(x)))
}

usable_names <- function(names) {
  if (!is.null(names) && !anyNA(names) && all(nzchar(names)) && !anyDuplicated(names)) names
}

read_awake <- function(awake, batch) {
  if (!identical(dim(awake), dim(batch$experts))) {
    stop_posl(
      "shape", sprintf("`awake` must be shaped like `%s`.", batch$args[["experts"]]),
      "Give an activation for each forecast.",
      argument = "awake"
    )
  }
  if (anyNA(awake) || min(awake) < 0 || max(awake) > 1) {
    bad <- matrix(is.na(awake) | awake < 0 | awake > 1, batch$rows)
    stop_at_row(
      "value", advice_places(batch, "awake"), rowSums(bad) > 0, NULL,
      function(at) sprintf("An activation is %s in", matrix(awake, batch$rows)[at, bad[at, ]][1]),
      "Activations lie from 0 to 1."
    )
  }
  names <- last_names(awake)
  if (is.null(batch$names) || !setequal(names, batch$names) || identical(names, batch$names)) {
    return(awake)
  }
  array(matrix(awake, ncol = length(names))[, match(batch$names, names)], dim(awake))
}

# The series' `keys`, each row's `subject`, and the `notes` of any trouble with their ids.
read_series <- function(id, mix, batch) {
  if (mix$T > 0 && is.null(id) == mix$training$has_id) {
    expected <- if (is.null(id)) "given, as it was before" else "NULL for a mixture of one series"
    stop_argument("id", expected, id)
  }
  if (is.null(id)) {
    return(list(keys = "1", has_id = FALSE))
  }
  blocks <- batch$rows / batch$d
  if (!is.atomic(id) || !length(id) %in% c(1, blocks)) {
    stop_argument("id", sprintf("one value, or one for each of the %s", counted(blocks, "row")), id)
  }
  training <- mix$training
  id <- fill_empty_ids(in_stored_text(id, training), training, batch)
  known <- known_subjects(
    training$series, 2L * quantile_count(training$loss), training$id_prototype, training$mixed_ids,
    training$old_keys
  )
  trouble <- new_trouble()
  series <- read_ids(id, "id", seq_along(id), "id", trouble, known)$rows
  subject <- series$subject
  if (length(id) < batch$rows) subject <- rep(subject, each = batch$rows / length(id))
  list(
    keys = series$keys, subject = subject, has_id = TRUE,
    id_prototype = if (mix$T == 0) with_id_form(unname(id[0]), id),
    mixed_ids = series$mixed_ids, notes = trouble$notes
  )
}

# An empty row teaches nothing, so it may count as any series', unless rows also measure time.
fill_empty_ids <- function(id, training, batch) {
  timeless <- training$delay == 0 && training$decay$name == "none" && length(id) == batch$rows &&
    is.null(training$pooling)
  if (!timeless || !(anyNA(id) || is_text(id))) {
    return(id)
  }
  empty <- if (is.null(batch$y)) seq_along(id) else which(is.na(batch$y))
  empty <- empty[is_blank(id[empty])]
  if (length(empty) == 0 || length(empty) == length(id)) {
    return(id)
  }
  empty <- empty[rowSums(!is.na(matrix(batch$experts, batch$rows)[empty, , drop = FALSE])) == 0]
  replace(id, empty, id[setdiff(seq_along(id), empty)[1]])
}
