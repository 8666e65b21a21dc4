#' List the folds of a scheme
#'
#' The rows that train and that validate in each fold, for use outside posl. The panel may be
#' ragged: a subject is in a fold with whatever rows it has between its entry and its exit. A fold
#' whose validation set would pass the last time, or that has no rows on one side, is left out.
#'
#' With `v`, subjects are dealt at random into folds of nearly equal size. Each fold of time is then
#' repeated for each of those, training on the other subjects and validating on these.
#'
#' @param cv A scheme made by [cv_rolling_origin()], [cv_rolling_window()] or [cv_vfold()].
#' @inheritParams posl
#' @param by What the scheme counts: `"time"` for the distinct time stamps of all subjects, or
#'   `"age"` for each subject's own rows.
#' @param seed A whole number, for the folds of subjects or rows.
#' @return A list of folds in the form of \pkg{origami}, which \pkg{sl3} also takes. Each has its
#'   number `v`, and the rows of `data` in its `training_set` and its `validation_set`.
#' @export
#' @examples
#' folds <- cv_folds(cv_rolling_window(4, 2, gap = 1, batch = 3), ChickWeight, "Chick", "Time")
#' lapply(folds, function(fold) unique(ChickWeight$Time[fold$validation_set]))
cv_folds <- function(cv, data, id = NULL, time = NULL, by = c("time", "age"), seed = 1) {
  check_given(cv, "cv")
  check_part(cv, "cv", "posl_cv", "cv_rolling_origin()")
  check_given(data, "data")
  given <- unpack_data(data, "data")
  data <- check_data(given$data, "data")
  by <- check_choice(by, "by", c("time", "age"))
  seed <- posl_control(seed = seed)$seed
  folds <- if (cv$name == "vfold") {
    independent_folds(cv, data, seed)
  } else {
    check_subject_folds(cv, id %||% given$id)
    rows <- index_rows(data, id %||% given$id, time %||% given$time)
    rolling_folds(cv, rows[[by]], rows$subject, subject_draws(rows$keys, seed))
  }
  Map(function(fold, v) structure(c(list(v = v), fold), class = "fold"), folds, seq_along(folds))
}

# The `keys`, and each row's `subject` and its place in `time` and by `age`.
index_rows <- function(data, id, time) {
  layout <- list(id = check_column_name(id, "id"), time = check_column_name(time, "time"))
  data <- with_columns(data, c(id, time))
  check_has_columns(data, c(id, time), "data")
  rows <- read_first_rows(data, index_layout(layout, data), "data")
  places <- list(
    subject = rows$subject, time = match(rows$time, unique(rows$time)),
    age = rank_within(rows$subject)
  )
  c(rows["keys"], lapply(places, `[`, given_order(rows$row, nrow(data))))
}

independent_folds <- function(cv, data, seed) {
  data <- with_columns(data, c(cv$strata, cv$cluster))
  check_has_columns(data, c(cv$strata, cv$cluster), "data")
  row <- check_filled_rows(data, "data")
  row <- row[order(subject_draws(seq_along(row), seed))]
  part <- assign_folds(cv, as.list(data)[c(cv$strata, cv$cluster)], row)
  part <- part[given_order(row, nrow(data))]
  check_memory(c(cv$v, nrow(data)), "the folds", "Lower `v`.")
  lapply(seq_len(cv$v), function(v) {
    list(training_set = which(part != v), validation_set = which(part == v))
  })
}

rolling_folds <- function(cv, place, subject, draws) {
  v <- cv[["v"]] %||% 1
  part <- (rank(draws, ties.method = "first") %% v + 1)[subject]

  last <- max(place, na.rm = TRUE) - cv$gap - cv$validation_size
  ends <- if (last >= cv$first_window) seq(cv$first_window, last, by = cv$batch)
  check_limit(length(ends) * v * length(place), 4e9, "Folds times rows", "Use a larger `batch`.")
  folds <- .mapply(function(end, held) {
    start <- if (cv$name == "rolling_window") end - cv$first_window else 0
    ahead <- place - end - cv$gap
    list(
      training_set = which(place > start & place <= end & (v == 1 | part != held)),
      validation_set = which(ahead > 0 & ahead <= cv$validation_size & part == held)
    )
  }, list(rep(ends, v), rep(seq_len(v), each = length(ends))), NULL)
  folds <- Filter(function(fold) all(lengths(fold) > 0), folds)
  if (length(folds) == 0) {
    stop_posl(
      "empty_data", sprintf("`data` is too short for one fold of %s.", cv$label),
      "Use a smaller window, gap or validation set.",
      argument = "data"
    )
  }
  folds
}

check_subject_folds <- function(cv, id) {
  if (!is.null(cv[["v"]]) && is.null(id)) {
    stop_posl(
      "unsupported", sprintf("%s has folds of subjects, but there is one series.", cv$label),
      "Name the subjects' column in `id`, or leave out `v`.",
      argument = "cv"
    )
  }
}
