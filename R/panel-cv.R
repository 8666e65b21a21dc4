#' What trains and what validates
#'
#' Each row is forecast from rows before it, and that forecast is what the rule scores. Under a
#' rolling origin the training rows start with the first window and grow by a batch at a time. Under
#' a rolling window they keep their number. [cv_folds()] lists the folds.
#'
#' @section In a stream:
#' The scheme counts each subject's own rows, so subjects may enter and leave at any time. A
#' subject's individual learners and its weights move at the end of the first window and then at the
#' end of every batch. Lags and summaries always use the latest readings. Each row is forecast once,
#' by the latest fold that could, and is scored if it is in a validation set.
#'
#' Historical learners count time stamps instead. They keep to the gap. They keep to the batches
#' under a rolling window and in [online_sl()], and otherwise follow their own `refit` alone. A
#' rolling window puts every learner in an [lrn_window()].
#'
#' With `v`, each historical learner has a copy without each fold of subjects, and no subject is
#' forecast by one that has learned from it. As later subjects are not known, a subject's fold is
#' drawn from its id and the seed of [posl_control()].
#'
#' @param first_window,window_size Whole numbers. The subject's first rows, which train the learners
#'   but count neither for the weights nor in [risk()]. They are forecast from the population.
#' @param validation_size `NULL`, or a whole number: the rows that validate each fold. With `NULL`
#'   it is `batch`, so that each row validates once.
#' @param gap A whole number: the rows left out between training and validation.
#' @param ... Must be empty.
#' @param batch A whole number. How many rows arrive between two updates. Larger batches make slow
#'   learners cheaper in proportion.
#' @param v `NULL`, or a whole number of at least 2: the number of folds of subjects.
#' @return A scheme for the `cv` argument of [posl()].
#' @inherit pool_adaptive references
#' @export
#' @examples
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' posl(level ~ lags(level, 1:2), lake, cv = cv_rolling_origin(first_window = 10, batch = 5))
#' posl(level ~ lags(level, 1:2), lake, cv = cv_rolling_window(30))
cv_rolling_origin <- function(first_window = 0, validation_size = NULL, gap = 0, ..., batch = 1,
                              v = NULL) {
  check_no_dots(...)
  first <- list(first_window = check_count(first_window, "first_window", min = 0))
  rolling_scheme("rolling_origin", first, validation_size, gap, batch, v)
}

#' @rdname cv_rolling_origin
#' @export
cv_rolling_window <- function(window_size, validation_size = NULL, gap = 0, ..., batch = 1,
                              v = NULL) {
  check_no_dots(...)
  first <- list(window_size = check_count(window_size, "window_size", max = 1e9))
  rolling_scheme("rolling_window", first, validation_size, gap, batch, v)
}

# If the scheme is `shared`, historical learners keep to its batches.
rolling_scheme <- function(name, first, validation_size, gap, batch, v) {
  if (!is.null(validation_size)) validation_size <- check_count(validation_size, "validation_size")
  gap <- check_count(gap, "gap", min = 0, max = max_look_back)
  batch <- check_count(batch, "batch")
  if (!is.null(v)) v <- check_count(v, "v", min = 2, max = 100)
  shown <- list(validation_size = validation_size, gap = if (gap > 0) gap, batch = batch, v = v)
  new_part(
    "posl_cv", name, do.call(part_label, c(paste0("cv_", name), first, shown)),
    first_window = first[[1]], validation_size = validation_size %||% batch, gap = gap,
    batch = batch, v = v, shared = name == "rolling_window"
  )
}

# A whole number for each subject that is as good as random.
subject_draws <- function(keys, seed) core_hash(paste(seed, keys))
