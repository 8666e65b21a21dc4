# The log has an entry for each batch, in the stream's order. `row` is each row's place among all
# the rows that the fit was given.
log_rows <- function(fit, rows, lanes, offset) {
  keep <- fit$spec$control$keep
  if (keep == "none") {
    return(fit)
  }
  if (keep == "forecasts") lanes <- lapply(lanes, `[`, c("score_weight", "forecast"))
  entry <- c(rows[c("keys", "subject", "time", "y")], list(row = offset + rows$row, lanes = lanes))
  fit["log"] <- list(pile_push(fit$log, entry))
  fit
}

# Returns a function that reads one field for all rows, in the order they were given. Its argument
# picks the field from an entry.
open_log <- function(fit, needs, what) {
  check_kept(check_fit(fit)$spec$control$keep, needs, what, "posl_control(keep = \"%s\")")
  entries <- pile_items(fit$log)
  given <- order(gather(entries, "row"), method = "radix")
  function(pick) unlist(lapply(entries, pick), use.names = FALSE)[given]
}

log_keys <- function(read) read(function(entry) entry$keys[entry$subject])

# One horizon's output, shaped as lane_step() gives it.
log_lane <- function(read, fit, lane, parts) {
  lapply(stats::setNames(nm = parts), function(part) {
    if (!part %in% c("candidates", "weights")) {
      return(read(function(entry) entry$lanes[[lane]][[part]]))
    }
    lapply(seq_along(fit$spec$library$names), function(k) {
      read(function(entry) entry$lanes[[lane]][[part]][[k]])
    })
  })
}

# `setting` shows how to ask for more.
check_kept <- function(keep, needs, what, setting) {
  if (keep != "all" && keep != needs) {
    stop_posl(
      "not_kept", sprintf("There is no log of the %s, because of `keep = \"%s\"`.", what, keep),
      sprintf("Fit with `%s`.", sprintf(setting, needs))
    )
  }
}
