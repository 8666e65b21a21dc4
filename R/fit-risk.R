#' @rdname risk
#' @export
risk.posl_fit <- function(object, by = c("all", "subject", "readings"), ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  by <- check_choice(by, "by", c("all", "subject", "readings"))
  if (by == "all" || (by == "subject" && is.null(fit$spec$layout$id))) {
    return(cbind(running_risk(fit), se = risk_errors(fit)))
  }
  do.call(rbind, c(grouped_risk_tables(fit, by), make.row.names = FALSE))
}

# The part of risk() that needs no pass over the log.
running_risk <- function(fit) {
  ratios <- relative_ratios(fit)
  tables <- lapply(seq_along(ratios), function(i) {
    cbind(risk_table(i, fit), relative_columns(ratios[[i]]))
  })
  do.call(rbind, c(tables, make.row.names = FALSE))
}

risk_errors <- function(fit, outputs = seq_len(output_count(fit$spec))) {
  keep <- if (fit$state$panel$rows > 0) fit$spec$control$keep else "none"
  count <- 1 + length(fit$spec$library$names) + isTRUE(fit$spec$baseline)
  unlist(lapply(outputs, function(i) {
    errors <- if (keep != "none") {
      view_errors(if (keep == "all") scored_view(fit, i) else output_view(fit, i))
    }
    as.double(errors)[seq_len(count)]
  }))
}

output_totals <- function(fit) unlist(pluck(fit$state$targets, "totals"), recursive = FALSE)

# Of one output, from its running totals unless others are given.
risk_table <- function(output, fit, totals = NULL) {
  totals <- totals %||% output_totals(fit)[[output]]
  spec <- fit$spec
  baseline <- isTRUE(spec$baseline)
  table <- risk_frame(
    totals, c(spec$library$names, if (baseline) "seasonal_naive"),
    c(spec$library$roles, if (baseline) "baseline"), output_columns(spec, output)
  )
  table$weight[table$role == "baseline"] <- NA
  table
}

grouped_risk_tables <- function(fit, by, outputs = seq_len(output_count(fit$spec))) {
  read <- open_log(fit, "all", "candidates")
  keys <- if (by == "subject") sort_keys(fit, unique(log_keys(read)))
  group <- if (by == "subject") match(log_keys(read), keys) else readings_seen(read) + 1L
  ratios <- if (by == "subject") relative_ratios(fit, keys)
  lapply(outputs, function(i) {
    view <- scored_view(fit, i)
    table <- risk_table(i, fit, view_totals(view, group))
    owner <- rep_len(seq_len(max(group)), nrow(table))
    if (by == "subject") table$relative <- c(ratios[[i]])
    table$se <- grouped_errors(view, group, series = by == "subject")
    if (by == "readings") {
      return(cbind(readings = owner - 1L, table))
    }
    user_frame(fit, keys[owner], NULL, table)[order(owner), ]
  })
}
