#' Online risk of the ensemble and of each learner
#'
#' The risk is the weighted mean loss of forecasts that were made before their outcomes were seen,
#' so it is an honest estimate. It covers the rows of the stream that have an outcome, except those
#' in the first window of `cv` and those forecast before any outcome had arrived. A learner's risk
#' leaves out the rows in which it slept. `decay` does not affect it.
#'
#' A total is filled by the largest subjects, and can hide that the small ones are forecast badly.
#' So each subject's loss is also divided by the loss that it would have had from repeating its last
#' value. Below 1, a forecaster beats the last value. `relative_median` is that ratio for the median
#' subject, and `relative_worst` for the worst. They leave out subjects who are retired, who have
#' fewer than five scored rows while others have more, or whose last value was always right.
#'
#' @param object A fit made by [posl()].
#' @param by `"all"` for one table, `"subject"` for one for each subject, or `"readings"` for one
#'   for each number of rows that the subject had in the stream before. The last two need `keep =
#'   "all"`.
#' @param ... Must be empty.
#' @return A data frame with a row for the ensemble, then one for each learner, for each outcome,
#'   horizon and quantile. Its columns are `learner`, `role`, `outcome` (if there are several),
#'   `horizon`, `tau` (for a pinball loss), `n` (rows scored), `risk`, `weight` (the learner's
#'   mean weight), `relative_median` and `relative_worst`. Tables by subject start with the id and
#'   end with the subject's own ratio, `relative`. Tables by readings start with `readings`.
#' @seealso [average_mape()]
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' risk(fit)
#' head(risk(fit, by = "subject"))
risk <- function(object, ...) UseMethod("risk")

#' @rdname risk
#' @export
risk.posl_fit <- function(object, by = c("all", "subject", "readings"), ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  by <- check_choice(by, "by", c("all", "subject", "readings"))
  tables <- if (by == "all" || (by == "subject" && is.null(fit$spec$layout$id))) {
    ratios <- relative_ratios(fit)
    lapply(seq_along(ratios), function(i) cbind(risk_table(i, fit), relative_columns(ratios[[i]])))
  } else {
    grouped_risk_tables(fit, by)
  }
  do.call(rbind, c(tables, make.row.names = FALSE))
}

# Sums over rows, in a row for the ensemble and one for each candidate; see src/core/loss/totals.h.
# With `group`, which numbers the rows from 1 without gaps, each of those rows is repeated for every
# group.
risk_totals <- function(output, y, loss, group = NULL, threads = 1) {
  forecasts <- c(list(output$forecast), output$candidates)
  # The ensemble has no share, and risk_frame() drops whatever is summed in its place.
  shares <- c(output$weights[1], output$weights)
  given <- given_losses(loss, forecasts, y)
  add_up <- function(at) {
    pick <- if (is.null(group)) identity else function(x) x[at]
    core_risk_totals(
      given$loss, pick(y), pick(output$score_weight), lapply(given$forecasts, pick),
      lapply(shares, pick), threads
    )
  }
  totals <- lapply(if (is.null(group)) list(NULL) else split.default(seq_along(y), group), add_up)
  totals <- array(unlist(totals), c(4, length(forecasts), length(totals)))
  matrix(aperm(totals, 3:1), ncol = 4)
}

# A custom loss is called once for each forecaster, and its values pass through the core's.
given_losses <- function(loss, forecasts, y) {
  if (is.null(loss$functions)) {
    return(list(loss = loss, forecasts = forecasts))
  }
  list(loss = list(name = "given"), forecasts = lapply(forecasts, loss_values, loss = loss, y = y))
}

output_totals <- function(fit) unlist(lapply(fit$state$lanes, `[[`, "totals"), recursive = FALSE)

# Of one output, from its running totals unless others are given.
risk_table <- function(output, fit, totals = NULL) {
  totals <- totals %||% output_totals(fit)[[output]]
  risk_frame(
    totals, fit$spec$library$names, fit$spec$library$roles, output_columns(fit$spec, output)
  )
}

# `lane` has the columns that say which horizon or quantile the totals are of.
risk_frame <- function(totals, names, roles, lane = list()) {
  groups <- nrow(totals) / (1 + length(names))
  ensemble <- seq_len(groups)
  ratio <- function(a, b) ifelse(b > 0, a / b, NA_real_)
  weight <- ratio(totals[, 4], rep_len(totals[ensemble, 2], nrow(totals)))
  data.frame(c(
    list(
      learner = rep(c("ensemble", names), each = groups),
      role = rep(c("ensemble", roles), each = groups)
    ),
    lane,
    list(
      n = totals[, 1], risk = ratio(totals[, 3], totals[, 2]),
      weight = replace(weight, ensemble, NA)
    )
  ))
}

grouped_risk_tables <- function(fit, by, outputs = NULL) {
  read <- open_log(fit, "all", "candidates")
  keys <- if (by == "subject") sort_keys(fit, unique(log_keys(read)))
  group <- if (by == "subject") match(log_keys(read), keys) else readings_seen(read) + 1L
  losses <- output_table(fit$spec)$loss
  ratios <- if (by == "subject") relative_ratios(fit, keys)
  lapply(outputs %||% seq_along(losses), function(i) {
    output <- log_output(read, fit, i, c("score_weight", "forecast", "candidates", "weights"))
    y <- log_outcomes(read, fit$spec, i)
    table <- risk_table(i, fit, risk_totals(output, y, losses[[i]], group))
    owner <- rep_len(seq_len(max(group)), nrow(table))
    if (by == "readings") {
      return(cbind(readings = owner - 1L, table))
    }
    table$relative <- c(ratios[[i]])
    user_frame(fit, keys[owner], NULL, table)[order(owner), ]
  })
}
