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

#' V-fold cross-validation
#'
#' Splits independent rows at random into `v` folds of nearly equal size. The split depends on the
#' seed of [posl_control()] and on the rows' covariates, not on their order.
#'
#' @param v A whole number of at least 2.
#' @param strata `NULL`, or the name of a column whose values each fold should have in equal shares.
#'   Numbers with more than 10 distinct values are cut at their deciles.
#' @param cluster `NULL`, or the name of a column whose equal values stay in one fold. With `strata`
#'   too, a cluster counts in the stratum of most of its rows.
#' @return A scheme for the `cv` argument of [super_learner()].
#' @export
#' @examples
#' super_learner(weight ~ Time * Diet, ChickWeight, cv = cv_vfold(5, "Diet", cluster = "Chick"))
cv_vfold <- function(v = 5, strata = NULL, cluster = NULL) {
  new_part(
    "posl_cv", "vfold", part_label("cv_vfold", v = v, strata = strata, cluster = cluster),
    v = check_count(v, "v", min = 2), strata = check_column_name(strata, "strata"),
    cluster = check_column_name(cluster, "cluster")
  )
}

# The fold of each row, for rows that are already in a random order.
assign_folds <- function(cv, columns, n) {
  code <- function(x) match(x, unique(x))
  unit <- if (is.null(cv$cluster)) seq_len(n) else code(columns[[cv$cluster]])
  if (max(unit) < cv$v) {
    stop_posl(
      "argument",
      sprintf(
        "%s cannot make %.0f folds.",
        counted(max(unit), if (is.null(cv$cluster)) "row" else "cluster"), cv$v
      ),
      "Lower `v`.",
      argument = "cv"
    )
  }
  strata <- if (is.null(cv$strata)) rep(1, n) else columns[[cv$strata]]
  if (is.numeric(strata) && length(unique(strata)) > 10) strata <- ceiling(10 * rank(strata) / n)
  strata <- code(strata)
  if (!is.null(cv$cluster)) {
    strata <- vapply(split(strata, unit), function(own) which.max(tabulate(own)), 0L)
  }
  # Dealing the units out in turn, the largest first within a stratum, evens out the folds.
  dealt <- order(strata, -tabulate(unit))
  turn <- seq_along(dealt) - 1L
  fold <- integer(length(dealt))
  fold[dealt] <- ifelse(turn %/% cv$v %% 2 == 0, turn %% cv$v + 1L, cv$v - turn %% cv$v)
  as.integer(fold[unit])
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
