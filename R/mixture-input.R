# Reads the outcomes, forecasts, activations and ids of one call, for an unclassed mixture.
#
# The batch has `rows` outcomes `y` (or NULL) in blocks of `d`, the matrices `experts` and `awake`
# with a row for each outcome, the experts' `names` if they can be matched by, and the series'
# `keys` with each row's `subject`. `args` holds what the user calls the outcomes and the experts.
read_advice <- function(mix, y, experts, awake, id, args) {
  if (!is.null(y)) y <- as_numbers(y, args[["y"]])
  experts <- as_numbers(experts, args[["experts"]])
  d <- block_length(mix, y, experts, args)
  as_rows <- function(x) advice_rows(x, length(y), length(mix$names.experts))
  batch <- list(d = d, args = args, experts = as_rows(experts))
  batch$rows <- nrow(batch$experts)
  if (length(experts) == 0) {
    stop_posl(
      "empty_data", sprintf("`%s` has no forecasts.", args[["experts"]]), "Give at least one row.",
      argument = args[["experts"]]
    )
  }
  if ((!is.null(y) && length(y) != batch$rows) || batch$rows %% d != 0) {
    stop_shape(args, y, experts, d)
  }
  if (!is.null(y)) batch$y <- as.double(if (d > 1 && is.matrix(y)) t(y) else y)
  batch$names <- usable_names(colnames(batch$experts))
  if (!is.null(awake)) batch$awake <- read_awake(as_rows(as_numbers(awake, "awake")), batch)
  c(batch, read_series(id, mix, batch))
}

block_length <- function(mix, y, experts, args) {
  blocked <- length(dim(experts)) == 3
  d <- if (blocked) dim(experts)[2] else if (is.numeric(mix$d)) mix$d else NCOL(y)
  fits <- length(dim(experts)) <= 3 && length(dim(y)) <= 2 && d > 0 &&
    (!is.numeric(mix$d) || d == mix$d) && (!is.matrix(y) || ncol(y) == d) &&
    (blocked || d == 1 || NROW(experts) == d)
  if (!fits) stop_shape(args, y, experts, if (is.numeric(mix$d)) mix$d else NCOL(y))
  d
}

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
    at <- which(is.na(awake) | awake < 0 | awake > 1)[1]
    row <- (at - 1) %% batch$rows %/% batch$d + 1
    stop_posl(
      "value", sprintf("`awake` is %s in row %.0f.", awake[at], row),
      "Activations lie from 0 to 1.",
      argument = "awake", row = row
    )
  }
  names <- colnames(awake)
  reordered <- !is.null(batch$names) && setequal(
    names, batch$names
  ) && !identical(names, batch$names)
  if (reordered) awake[, batch$names, drop = FALSE] else awake
}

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
  series <- read_subjects(list2DF(list(id = id)), "id", "id")
  subject <- rep(series$subject, each = batch$rows / length(id))
  list(keys = series$keys, subject = subject, has_id = TRUE, id_prototype = unname(id[0]))
}
