# A fit's log. Its entries also have each row's `time`, its `row` among all that the fit was given,
# and the `outputs` of fit_step(). A row that was corrected is in a later entry again.
log_rows <- function(fit, rows, outputs) {
  if (fit$spec$control$keep == "none") {
    return(fit)
  }
  if (!is.null(outputs[[1]]$scored)) outputs <- lapply(outputs, replace, c("scored", "last"), NULL)
  if (!is.null(rows$made)) {
    at <- which(!is.na(rows$row))
    if (length(at) == 0) {
      return(fit)
    }
    outputs <- lapply(outputs, function(output) {
      experts <- take_traces(output$experts, at, which(is.na(rows$made[[1]]$scored)))
      c(take_values(output[names(output) != "experts"], at), experts = list(experts))
    })
    rows <- slice_rows(rows, at)
  }
  entry <- c(rows[c("keys", "subject", "time", "y")], list(row = rows$place, outputs = outputs))
  lean <- function(entry) {
    dropped <- c("candidates", "weights", "baseline")
    replace(entry, "outputs", list(lapply(outputs, replace, dropped, NULL)))
  }
  replace(fit, "log", list(log_append(fit$log, entry, fit$spec$control$keep, lean)))
}

given_rows <- function(fit) fit$state$panel$rows + fit$state$panel$empty

fit_entries <- function(fit, needs, what) {
  log_entries(fit$log, fit$spec$control$keep, needs, what, "posl_control(keep = \"%s\")")
}

# Returns a function that reads one field for all rows, in the order they were given. Its argument
# picks the field from an entry. With `empty`, the empty rows are among them, as missing values.
open_log <- function(fit, needs, what, empty = FALSE) {
  entries <- fit_entries(fit, needs, what)
  row <- gather(entries, "row")
  given <- given_order(row, given_rows(fit))
  if (sum(!is.na(given)) != fit$state$panel$rows) stop_damaged()
  if (length(row) == 0) {
    stop_posl("empty_data", "The partition has had no rows yet.", "Give it some with `update()`.")
  }
  if (!empty) given <- given[!is.na(given)]
  function(pick) {
    values <- unlist(lapply(entries, pick), use.names = FALSE)
    if (length(values) != length(row)) stop_damaged()
    values[given]
  }
}

log_keys <- function(read) read(function(entry) entry$keys[entry$subject])

log_times <- function(read) read(function(entry) entry$time)

log_outcome <- function(read, outcome) read(function(entry) entry$y[[outcome]])

# One part of an output: a column, or a named list of them. A learner slept until it joined.
log_part <- function(read, spec, output, part) {
  if (part %in% c("forecast", "score_weight")) {
    return(read(function(entry) entry$outputs[[output]][[part]]))
  }
  names <- if (part == "bounds") bound_names(spec$intervals) else spec$library$names
  lapply(stats::setNames(seq_along(names), names), function(k) {
    read(function(entry) {
      columns <- entry$outputs[[output]][[part]]
      slept <- k > length(columns) && length(spec$joined) > 0
      if (slept) rep(if (part == "weights") 0 else NA_real_, length(entry$row)) else columns[[k]]
    })
  })
}

#' @export
output_spec.posl_fit <- function(object) check_fit(object)$spec

#' @export
output_view.posl_fit <- function(object, output, parts = NULL, what = "forecasts") {
  fit <- check_fit(object)
  spec <- fit$spec
  read <- open_log(fit, keep_for(parts), what)
  part <- function(name, at = output) log_part(read, spec, at, name)
  before <- output - 1 - (output - 1) %% quantile_count(spec$loss)
  table <- output_table(spec)
  new_view(
    log_outcome(read, table$outcome[output]), part("score_weight"), part("forecast"),
    log_keys(read), log_times(read), if ("candidates" %in% parts) part("candidates"),
    if ("weights" %in% parts) part("weights"),
    if ("bounds" %in% parts) {
      view_bounds(spec, part("bounds", before + 1), function(q) part("forecast", before + q))
    },
    table$loss[[output]], outcome_names(spec)[table$outcome[output]], "Row, in time order",
    if (is_timed(spec)) 1 else table$horizon[output]
  )
}
