# Reads the folds of origami as schemes of cross-validation.

is_fold_list <- function(cv) {
  is.list(cv) && !is.object(cv) && length(cv) > 0 &&
    all(vapply(cv, function(fold) is.list(fold) && !is.null(fold$validation_set), NA))
}

stop_folds <- function(problem, mend) stop_posl("unsupported", problem, mend, argument = "cv")

# Whether each row validates once, and trains in the other folds.
is_partition <- function(folds, n) {
  validation <- gather(folds, "validation_set")
  length(validation) == n && setequal(validation, seq_len(n)) &&
    all(vapply(folds, function(fold) {
      setequal(fold$training_set, seq_len(n)[-fold$validation_set])
    }, NA))
}

# The scheme for independent rows, with each row's fold `given`.
folds_as_vfold <- function(folds, n) {
  if (!is_partition(folds, n)) {
    stop_folds(
      "The folds do not validate each row once while training on the others.",
      "Use `origami::folds_vfold()`, or `posl()` for folds in time."
    )
  }
  given <- integer(n)
  sets <- pluck(folds, "validation_set")
  given[unlist(sets)] <- rep(seq_along(sets), lengths(sets))
  label <- sprintf("%d given folds", length(folds))
  replace(cv_vfold(length(folds)), c("given", "label"), list(given, label))
}

# The rolling scheme that makes just these folds. Their windows may count time stamps or ages.
folds_as_scheme <- function(folds, data, id, time) {
  rows <- index_rows(data, id, time)
  sets <- function(folds) {
    lapply(unname(folds), function(fold) {
      lapply(fold[c("training_set", "validation_set")], function(x) sort(as.integer(x)))
    })
  }
  for (by in c("time", "age")) {
    spans <- vapply(folds, function(fold) {
      c(
        range(rows[[by]][fold$training_set], -Inf, finite = TRUE),
        range(rows[[by]][fold$validation_set], -Inf, finite = TRUE)
      )
    }, numeric(4))
    scheme <- tryCatch(scheme_of_spans(spans), posl_error = function(e) NULL)
    made <- tryCatch(cv_folds(scheme, data, id, time, by), posl_error = function(e) NULL)
    if (identical(sets(made), sets(folds))) {
      return(scheme)
    }
  }
  stop_folds(
    "The folds are not those of a rolling origin or window over all subjects.",
    "Describe them with `cv_rolling_origin()` or `cv_rolling_window()`, or use `super_learner()`."
  )
}

# `spans` has a column for each fold: the first and last place of training, and of validation.
scheme_of_spans <- function(spans) {
  make <- if (any(spans[1, ] > 1)) cv_rolling_window else cv_rolling_origin
  size <- spans[4, 1] - spans[3, 1] + 1
  make(spans[2, 1], size, spans[3, 1] - spans[2, 1] - 1, batch = c(diff(spans[2, ]), size)[1])
}

# The `cv` of a stream. The V folds that every task has by default say nothing about time.
stream_scheme <- function(cv, cv_missing, given, id, time) {
  if (cv_missing && !is.null(given$task)) {
    rng <- save_rng()
    on.exit(restore_rng(rng))
    folds <- suppressWarnings(suppressMessages(given$task$clone()$folds))
    if (!is_partition(folds, nrow(given$data))) cv <- folds
  }
  if (is_fold_list(cv)) cv <- folds_as_scheme(cv, given$data, id, time)
  if (check_part(cv, "cv", "posl_cv", "cv_rolling_origin()")$name == "vfold") {
    stop_folds("`cv_vfold()` ignores time.", "Use it in `super_learner()`.")
  }
  check_subject_folds(cv, id)
  cv
}
