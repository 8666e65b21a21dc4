#' What trains and what validates
#'
#' Under a rolling origin, each row is forecast from the rows before it, and that forecast is what
#' the rule scores. The scheme runs within each subject and counts the subject's rows.
#'
#' A subject's individual learners and its weights move at the end of the first window and then at
#' the end of every batch. Lags and summaries always use the latest readings, and historical
#' learners follow their own `refit` schedule.
#'
#' @param first_window A whole number. The subject's first rows, which train the learners but count
#'   neither for the weights nor in [risk()]. They are forecast from the population.
#' @param ... Must be empty.
#' @param batch A whole number. How many rows arrive between two updates. Larger batches make slow
#'   learners cheaper in proportion.
#' @return A scheme for the `cv` argument of [posl()].
#' @export
#' @examples
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' posl(level ~ lags(level, 1:2), lake, cv = cv_rolling_origin(first_window = 10, batch = 5))
cv_rolling_origin <- function(first_window = 0, ..., batch = 1) {
  check_no_dots(...)
  first_window <- check_count(first_window, "first_window", min = 0)
  batch <- check_count(batch, "batch")
  new_part(
    "posl_cv", "rolling_origin",
    part_label("cv_rolling_origin", first_window = first_window, batch = batch),
    first_window = first_window, batch = batch
  )
}

# Rounds a count of a subject's rows down to the last update. Negative counts stand for origins
# before the subject's entry, and stay.
last_batch_end <- function(cv, rows) {
  if (cv$first_window == 0 && cv$batch == 1) {
    return(rows)
  }
  past <- rows - cv$first_window
  ifelse(past < 0, pmin(rows, 0), rows - past %% cv$batch)
}

history_fold_count <- 5L

# Folds over subjects, or over stretches of time if there are too few subjects.
history_folds <- function(batch) {
  if (length(batch$keys) >= history_fold_count) {
    return((batch$subject - 1L) %% history_fold_count + 1L)
  }
  as.integer(ceiling(seq_along(batch$subject) / length(batch$subject) * history_fold_count))
}
