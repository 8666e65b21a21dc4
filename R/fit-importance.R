#' How much each term matters
#'
#' A term matters if the forecasts get worse without it. `term_importance()` shuffles one term at a
#' time among the rows, so that it tells nothing of the outcome, and gives the rise in risk.
#'
#' A fit does not store its covariates, so they must be given again in `data`. If those are the rows
#' that the fit was made from, the stream is run again for each term. If they are later rows, the
#' fit is continued with them. Either way the learners go on learning, and every forecast is made
#' before its outcome is seen. A super learner only forecasts the rows, so give it new ones.
#'
#' A term that others can stand in for has little importance. The default library has the last
#' outcomes in several forms, so shuffling their lags may cost little.
#'
#' @param object A fit made by [posl()] or [super_learner()].
#' @param data A data frame with the outcome and the formula's columns.
#' @param ... Must be empty.
#' @param history `NULL`, or the fit's `history`, if `data` are the rows that it was made from.
#' @param repeats A whole number: how many shuffles to average. They follow the fit's seed.
#' @param x The result of `term_importance()`.
#' @return A data frame of class `posl_importance`, the most important term first. It has the
#'   `term`, its `importance` and that one's standard error `se`, for each outcome, horizon and
#'   quantile. `plot()` and `autoplot()` draw the first of those.
#' @export
#' @examples
#' air <- na.omit(airquality)
#' fit <- posl(log(Ozone) ~ Temp + Wind + Day, air)
#' importance <- term_importance(fit, air)
#' importance
#' plot(importance)
term_importance <- function(object, data, ...) {
  if (missing(data)) {
    stop_posl(
      "argument", "`data` is missing, and a fit does not store its covariates.",
      "Give the rows that the fit was made from, or later ones.",
      argument = "data"
    )
  }
  UseMethod("term_importance")
}

#' @export
term_importance.default <- function(object, data, ...) {
  stop_argument("object", "a fit of `posl()` or `super_learner()`", object)
}

#' @rdname term_importance
#' @export
term_importance.posl_fit <- function(object, data, ..., history = NULL, repeats = 3) {
  check_no_dots(...)
  fit <- check_fit(object)
  data <- fit_data(fit, data, "data")
  if (!is.null(history)) history <- fit_data(fit, history, "history")
  read <- read_rows(settle_types(fit, data, "data"), data, "data", new_trouble())
  again <- any(read$rows$time <= read$clocks$last[read$rows$subject], na.rm = TRUE) ||
    (is.null(fit$spec$layout$time) && nrow(data) == given_rows(fit))
  if (again) check_can_replay(fit, history)
  importance_table(fit$spec, repeats, function(alter) {
    start <- if (again) new_fit(fit$spec) else fit
    if (again && !is.null(history)) {
      start <- learn_history(start, history, data, new_trouble(), alter)
    }
    start <- settle_types(start, data, "data")
    read <- read_rows(start, data, "data", new_trouble())
    rows <- place_rows(read$rows, read$clocks, start$spec$layout)
    check_rows_fit(start$spec, rows)
    outputs <- fit_step(start, rows, new_pass("stream", alter = alter))$outputs
    table <- lapply(output_table(start$spec), `[`, judged_outputs(start$spec))
    if (has_classes(start$spec)) {
      outputs <- observed_outputs(outputs, rows$y, start$spec)
      rows$y <- list(1 + 0 * rows$y[[1]])
    }
    Map(function(output, outcome, loss, horizon) {
      list(
        losses = loss_values(loss, output$forecast, rows$y[[outcome]]),
        weight = output$score_weight, series = rows$subject, time = rows$time, horizon = horizon
      )
    }, outputs, table$outcome, table$loss, if (is_timed(start$spec)) 1 else table$horizon)
  })
}

check_can_replay <- function(fit, history) {
  if (length(fit$spec$joined) > 0) {
    stop_posl(
      "unsupported", "A fit that learners have joined cannot be run again.",
      "Give rows that are later than the fit's.",
      argument = "data"
    )
  }
  if (is.null(history) == (fit$state$panel$start > 0)) {
    stop_argument("history", "given if, and only if, the fit was made with it", history)
  }
}

# `run(alter)` gives, for each output, the rows' `losses` and `weight` and what sum_variance()
# needs.
importance_table <- function(spec, repeats, run) {
  terms <- formula_terms(spec)
  repeats <- check_count(repeats, "repeats", max = 1000)
  if (length(terms) == 0) stop_posl("unsupported", "The fit's formula has no terms.")
  plain <- run(NULL)
  shuffled <- lapply(terms, function(term) {
    runs <- lapply(seq_len(repeats), function(i) run(shuffler(term, spec, i)))
    lapply(transpose(runs), function(own) Reduce(`+`, pluck(own, "losses")) / repeats)
  })
  tables <- lapply(seq_along(plain), function(i) {
    at <- which(plain[[i]]$weight > 0)
    if (length(at) == 0) stop_posl("empty_data", "No row has both a forecast and an outcome.")
    rows <- take_values(plain[[i]][names(plain[[i]]) != "horizon"], at)
    rises <- column_matrix(take_values(pluck(shuffled, i), at)) - rows$losses
    means <- mean_losses(rises, rows$weight, c(rows, plain[[i]]["horizon"]))
    columns <- if (length(plain) > 1) judged_columns(spec, i)
    table <- data.frame(c(list(term = terms), columns), importance = means$mean, se = means$se)
    table[order(-table$importance), ]
  })
  table <- do.call(rbind, c(tables, make.row.names = FALSE))
  structure(table, class = c("posl_importance", "data.frame"))
}

# A term's columns move together. Where they are missing they stay so, since that marks a first row.
shuffler <- function(term, spec, turn) {
  function(columns, x) {
    own <- which(terms_of_blocks(columns$block, spec$plan$classes) == term)
    at <- which(!is.na(Reduce(`+`, x[own])))
    order <- at[order(core_hash(paste(spec$control$seed, term, turn, at)))]
    replace(x, own, lapply(x[own], function(column) replace(column, at, column[order])))
  }
}

#' @rdname term_importance
#' @export
plot.posl_importance <- function(x, ...) {
  draw_panels(list(importance_panel(x, ...)))
  invisible(x)
}

importance_panel <- function(x, ...) {
  check_no_dots(...)
  x <- x[!duplicated(x$term), ]
  panel <- ranked_panel(
    x$importance, x$term, rep("term", nrow(x)), "Rise in risk when shuffled", "Importance",
    c("", "term"),
    sort = FALSE, errors = x$se
  )
  c(panel, guide = 0)
}
