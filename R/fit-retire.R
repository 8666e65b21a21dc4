#' Retire subjects from a fit
#'
#' Drops what a fit remembers of single subjects, so that a fit that serves for months holds only
#' those who are still there. What they taught the historical learners and the population's risk
#' stays, and so the others' forecasts do not change. Their rows stay in the log, and their last
#' readings in [group_mean()] and [network_mean()].
#'
#' A retired subject is not in `forecast()` or `coef()`. If its id comes again, it is a new subject.
#'
#' @param object A fit made by [posl()].
#' @param id `NULL`, or ids of subjects of the stream or of `history`.
#' @param before `NULL`, or one time, of the class of the time column. All subjects whose last row
#'   is earlier are retired too.
#' @return The new fit.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' retire_subjects(fit, id = 1:10, before = 21)
retire_subjects <- function(object, id = NULL, before = NULL) {
  fit <- check_fit(check_part(object, "object", "posl_fit", "posl()"))
  if (is.null(fit$spec$layout$id)) {
    stop_argument("object", "a fit with an `id`", object, "One series has nobody to retire.")
  }
  keys <- union(known_keys(fit, id), idle_keys(fit, before))
  if (length(keys) == 0) fit else with_change(fit, list(retire = keys))
}

# For a fit, or for the learners that joined it.
retire_keys <- function(fit, keys) {
  subjects <- subject_states(fit, keys)
  with_intact_state({
    released <- core_held_origins(subjects$clock, fit$spec$cv, fit$state$panel$start)
    fit$state$subjects <- core_store_drop(fit$state$subjects, keys)
    fit$state$targets <- lapply(fit$state$targets, function(target) {
      target$learners$shared <- forget_subjects(target$learners$shared, keys, released)
      target
    })
  })
  leaving <- sum(is_streaming(subjects))
  fit$state$panel$subjects <- fit$state$panel$subjects - leaving
  fit$state$panel$retired <- fit$state$panel$retired + leaving
  change_joined(fit, retire_keys, keys)
}

known_keys <- function(fit, id) {
  if (is.null(id)) {
    return(character())
  }
  if (!is.atomic(id) || anyNA(id)) stop_argument("id", "NULL, or ids that are not missing", id)
  keys <- unique(subject_key(id, fit$spec$layout$old_keys))
  unknown <- keys[lengths(subject_states(fit, keys)$clock) == 0]
  if (length(unknown) > 0) {
    stop_posl(
      "value", sprintf("The fit has no subject %s.", enumerate(quoted(unknown))),
      "Check the id. The subject may be retired already.",
      argument = "id", subject = unknown
    )
  }
  keys
}

idle_keys <- function(fit, before) {
  if (is.null(before)) {
    return(character())
  }
  layout <- fit$spec$layout
  if (is.null(layout$time)) stop_argument("before", "NULL for a fit without a `time`", before)
  if (length(before) != 1 || is.na(before)) stop_argument("before", "NULL or one time", before)
  time <- given_times(before, layout, "before")
  keys <- store_keys(fit$state$subjects)
  keys[subject_clocks(fit, keys)$last < time]
}
