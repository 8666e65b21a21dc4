#' Errors and warnings
#'
#' Every error that posl raises has the class `posl_error` and one of the classes below. Where it
#' applies, the condition also has the fields `argument`, `column`, `subject`, `row` and `value`. A
#' call that fails leaves the fit it was given as it was.
#'
#' | Class | Cause |
#' |---|---|
#' | `posl_error_argument` | An argument has the wrong type or value. |
#' | `posl_error_formula` | A term cannot be computed row by row, or would look ahead. |
#' | `posl_error_empty_data` | The data has no rows. |
#' | `posl_error_missing_column` | A column that the fit needs is absent. |
#' | `posl_error_column_type` | A column has the wrong type, or another type than before. |
#' | `posl_error_outcome_type` | The outcome is neither numbers nor classes, or has a new class. |
#' | `posl_error_value` | An id, time, weight or outcome is not allowed. |
#' | `posl_error_duplicate_time` | A subject has two rows at one time, or a forecast is repeated. |
#' | `posl_error_time_order` | A row is older than its subject's last, and too late. |
#' | `posl_error_shape` | Outcomes, experts and activations do not fit together. |
#' | `posl_error_callback` | A custom loss, rule or reader failed, or gave something unusable. |
#' | `posl_error_limit` | The input is beyond one of the [posl_limits]. |
#' | `posl_error_unsupported` | The parts asked for do not work together. |
#' | `posl_error_missing_package` | A learner or rule needs a package that is not installed. |
#' | `posl_error_not_kept` | The result was dropped by `posl_control(keep = )`. |
#' | `posl_error_worker` | A worker died, or has another version of posl. |
#' | `posl_error_state` | The fit is damaged, or is of a newer format. |
#'
#' An error about rows lists all of them in `row`, with their subjects in `subject`. If the call
#' can do without them, it also has the class `posl_error_rows`; see `bad_rows` in [posl_control()].
#'
#' Trouble that stays local does not stop a call: a missing outcome, a value that is wild or not
#' finite, a factor level not seen before, a doubtful id, a time far beyond all others, a row that
#' was skipped, a learner that fails or warns. One warning of class `posl_warning_trouble` sums it
#' up. Its field `trouble` is a data frame with a line for each kind, whose column `row` lists all
#' the rows.
#'
#' `posl_warning_unused` names a setting that has no effect, `posl_warning_experts` a change in the
#' experts' names that may be a mistake, `posl_warning_target` features that [sim_target()] could
#' not reach, and `posl_warning_text` a covariate of text that may be codes or numbers, or dates or
#' numbers in another notation than before.
#'
#' @name posl_conditions
#' @examples
#' twice <- data.frame(id = "a", day = c(1, 1), y = c(3, 4))
#' tryCatch(
#'   posl(y ~ 1, twice, id = "id", time = "day"),
#'   posl_error_duplicate_time = function(e) e$row
#' )
NULL

# Messages are pasted, never interpolated, because they quote the user's names and ids.
stop_posl <- function(class, problem, mend = NULL, ...) {
  rlang::abort(
    c(problem, i = mend),
    class = c(paste0("posl_error_", class), "posl_error"),
    ...,
    call = entry_frame()
  )
}

warn_posl <- function(class, message, ...) {
  rlang::warn(message, class = c(paste0("posl_warning_", class), "posl_warning"), ...)
}

stop_damaged <- function() {
  stop_posl("state", "The fit is damaged.", "Read it again from its file, or fit it anew.")
}

stop_argument <- function(argument, expected, value, mend = NULL) {
  problem <- sprintf("`%s` must be %s, not %s.", argument, expected, describe(value))
  stop_posl("argument", problem, mend, argument = argument)
}

# The frame of the function that the user called.
entry_frame <- function() {
  namespace <- environment(entry_frame)
  for (i in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(i)), namespace)) {
      return(sys.frame(i))
    }
  }
}

describe <- function(x) {
  if (is.null(x)) {
    return("NULL")
  }
  if (is.atomic(x) && length(x) == 1 && !is.object(x)) {
    return(if (is.character(x)) quoted(x) else format(x))
  }
  if (is.language(x)) {
    return(ticked(deparse1(x)))
  }
  if (is.object(x) || is.function(x)) {
    return(sprintf("an object of class <%s>", class(x)[1]))
  }
  sprintf("a %s of length %.0f", if (is.list(x)) "list" else paste(mode(x), "vector"), length(x))
}

quoted <- function(x) encodeString(x, quote = "\"")

ticked <- function(x) paste0("`", x, "`")

code_text <- function(code) if (is.symbol(code)) as.character(code) else deparse1(code)

enumerate <- function(x, most = 5) {
  if (length(x) > most) {
    x <- c(x[seq_len(most)], sprintf("and %d more", length(x) - most))
  }
  paste(x, collapse = ", ")
}

counted <- function(n, noun) {
  paste0(formatC(n, format = "f", digits = 0, big.mark = ","), " ", noun, ifelse(n == 1, "", "s"))
}

# Gives the core's complaint about a stored state the class of our other errors.
with_intact_state <- function(code) {
  withCallingHandlers(code, `posl::DamagedState` = function(e) stop_damaged())
}
