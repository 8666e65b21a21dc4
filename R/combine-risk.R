#' How a combination and its models have done
#'
#' Scores every forecast against the last version of its outcome. Forecasts that were made after
#' that version came out are left out.
#'
#' Models skip different rows, so their risks cannot be compared as they stand. `relative_skill` is
#' a model's loss over the combination's on just the rows that the model forecast. Above 1, the
#' combination did better. A total is filled by the largest subjects, so `relative_median` is that
#' ratio for the median subject.
#'
#' For quantiles that lie symmetrically about the median, twice the `risk` is the weighted interval
#' score; see [score_wis()].
#'
#' @param object,x A combination made by [combine_forecasts()], or for `print()` its summary.
#' @param by `"all"` for one table, or `"subject"`, `"horizon"`, `"quantile"` or `"origin"` for one
#'   for each of those.
#' @param ... Ignored by `print()` and `summary()`; otherwise must be empty.
#' @return `risk()` returns a data frame with a row for the combination, then one for each model.
#'   Its columns are those of `by`, then `learner`, `role`, `n` (rows scored), `risk` (the mean
#'   loss), `weight` (the mean weight), `relative_skill` and, for `"all"`, `relative_median`.
#'   `tidy()` has the models' rows, and `glance()` one row with the best of the models that forecast
#'   at least half the rows. `summary()` returns a list with the table `risk`, and the `coverage` of
#'   the central intervals.
#' @export
#' @examples
#' nile <- data.frame(time = 1872:1970, outcome = Nile[-1])
#' forecasts <- rbind(
#'   data.frame(model = "last", time = nile$time, value = Nile[-100]),
#'   data.frame(model = "late", time = 1900:1970, value = 850)
#' )
#' risk(combine_forecasts(forecasts, nile, origin = "time"))
risk.posl_combination <- function(object, ...,
                                  by = c("all", "subject", "horizon", "quantile", "origin")) {
  check_no_dots(...)
  hub <- open_hub(object)
  by <- check_choice(by, "by", c("all", "subject", "horizon", "quantile", "origin"))
  log <- read_log(hub, parts = c("x", "weights"))
  scores <- cell_scores(hub, log)
  groups <- risk_groups(hub, log, scores$cell, by)
  sums <- score_sums(scores, groups$number)
  ratio <- function(a, b) c(t(ifelse(b > 0, a / b, NA_real_)))
  names <- c(hub$spec$name, hub$run$models)
  count <- nrow(sums$n)
  table <- c(take_values(groups$columns, rep(seq_len(count), each = length(names))), list(
    learner = rep(names, count), role = rep(c("ensemble", rep("model", length(names) - 1)), count),
    n = c(t(sums$n)), risk = ratio(sums$loss, sums$n),
    weight = ratio(sums$weight, array(sums$n[, 1], dim(sums$n))),
    relative_skill = ratio(sums$loss, sums$beside)
  ))
  if (by == "all") {
    own <- score_sums(scores, log$subject[task_of(scores$cell, hub)])
    table$relative_median <- apply(own$loss / own$beside, 2, stats::median, na.rm = TRUE)
  }
  list2DF(take_values(table, by == "all" | table$n > 0))
}

# The outcome of each task of a log, if it came out no earlier than the task's origin.
fair_outcomes <- function(hub, log) {
  latest <- latest_outcomes(hub$book, log)
  replace(latest$y, which(latest$as_of < log$origin), NA)
}

# The scored `cell`s, and matrices of their `loss` and `weight` with a column for the combination
# and one for each model.
cell_scores <- function(hub, log) {
  losses <- quantile_losses(hub_weighting(hub)$loss)
  y <- rep(fair_outcomes(hub, log), each = length(losses))
  cell <- which(!is.na(y + log$forecasts))
  level <- level_of(cell, hub)
  loss <- cbind(log$forecasts[cell], t(log$x[, cell, drop = FALSE]))
  for (q in unique(level)) {
    at <- which(level == q)
    loss[at, ] <- loss_matrix(losses[[q]], loss[at, , drop = FALSE], y[cell[at]])
  }
  weight <- cbind(rep(NA_real_, length(cell)), t(log$weights[, cell, drop = FALSE]))
  list(cell = cell, loss = loss, weight = weight)
}

# Matrices with a row for each group. `beside` is the combination's loss where a model was awake.
score_sums <- function(scores, group) {
  awake <- !is.na(scores$loss)
  add_up <- function(x, ...) {
    if (length(group) == 0) matrix(0, 1, ncol(x)) else unname(rowsum(x, group, ...))
  }
  list(
    n = add_up(awake + 0), loss = add_up(scores$loss, na.rm = TRUE),
    beside = add_up(awake * scores$loss[, 1]), weight = add_up(scores$weight)
  )
}

# Each cell's `number`, and the `columns` that name each group.
risk_groups <- function(hub, log, cell, by) {
  task <- task_of(cell, hub)
  roles <- hub$spec$columns
  if (by == "quantile" && is.null(roles$quantile)) {
    stop_argument("by", "something that point forecasts have", by)
  }
  key <- switch(by,
    all = integer(length(cell)),
    subject = log$subject[task],
    horizon = hub$run$horizons[log$horizon[task]],
    quantile = level_of(cell, hub),
    origin = log$origin[task]
  )
  keys <- sort(unique(key))
  first <- task[match(keys, key)]
  list(number = match(key, keys), columns = switch(by,
    all = list(),
    subject = take_values(log$columns[roles$id], first),
    horizon = list(horizon = horizon_labels(hub, log, task, keys, key)),
    quantile = stats::setNames(list(hub$levels$value[keys]), roles$quantile),
    origin = take_values(log$columns[roles$origin], first)
  ))
}

# The user's own column `horizon` if it names them, or else the time less the origin.
horizon_labels <- function(hub, log, task, lengths, length) {
  own <- log$columns[["horizon"]][task]
  labels <- own[match(lengths, length)]
  if (!is.null(own) && identical(labels[match(length, lengths)], own) && !anyNA(own)) {
    return(labels)
  }
  units <- c(Date = "days", POSIXct = "secs")[column_kind(hub$spec$time_prototype)]
  plain <- is.na(units) || !is.null(hub$spec$month)
  if (plain) lengths else as.difftime(lengths, units = units[[1]])
}

#' @rdname risk.posl_combination
#' @export
tidy.posl_combination <- function(x, ...) {
  check_no_dots(...)
  `rownames<-`(risk(x)[-1, ], NULL)
}

#' @rdname risk.posl_combination
#' @export
glance.posl_combination <- function(x, ...) {
  check_no_dots(...)
  run <- open_hub(x)$run
  table <- risk(x)
  regular <- setdiff(which(2 * table$n >= table$n[1]), 1)
  best <- regular[which.min(table$relative_skill[regular])][1]
  data.frame(
    origins = length(run$origins), subjects = length(run$subjects$key), n = table$n[1],
    risk = table$risk[1], learners = nrow(table) - 1L, best_learner = table$learner[best],
    best_relative_skill = table$relative_skill[best]
  )
}
