#' Combine a table of many models' forecasts
#'
#' Say forty teams forecast hospital admissions each week, for fifty states and four weeks ahead.
#' `combine_forecasts()` takes all their forecasts in one long table, and the admissions in another.
#' It goes through the weeks in order, and combines each week's forecasts with weights that were
#' learned from what was known by then. So its past forecasts are an honest record.
#'
#' Models may join, leave, and skip subjects, weeks or quantiles. Outcomes may come late and be
#' revised. `vignette("hub", package = "posl")` has a worked example.
#'
#' @section What an origin knows:
#' An origin learns from the versions of outcomes whose `as_of` and time are before it. Without
#' `as_of`, it learns from the outcomes whose time is before it. A revision replaces what was
#' learned from the earlier version, and a missing value withdraws it. Forecasts that were made in
#' between stay as they were. The default chooses its temperature and its sharing by how such
#' forecasts did, so there a wrong version leaves a small trace.
#'
#' @section Whose losses count:
#' Each loss is divided by the scale of its own subject and origin, so a small subject counts as
#' much as a large one.
#'
#' | `pooling` | Weights |
#' |---|---|
#' | [pool_adaptive()] | Shared; a subject, horizon or quantile gets its own where that pays. |
#' | [pool_full()] | One set for all subjects, horizons and quantiles. |
#' | [pool_none()] | A set for each subject, horizon and quantile, from its own losses alone. |
#' | [pool_partial()] | A set for each subject. `strength` counts its origins times its horizons. |
#' | [pool_by()] | A set for each value of some columns of `forecasts`, such as the horizon. |
#' | [pool_by_age()] | A set for each count of a subject's earlier origins. |
#'
#' [rule_skill()] adds up the losses that are shared, and a revision costs only its own rows. Any
#' other rule runs for each quantile, and shares by averaging weights. It goes over the past again
#' after a revision, and so is slower.
#'
#' @section Absurd forecasts:
#' With `guard`, a forecast is clipped at 4 scales from the models' median. A scale is about the
#' width of an 80% interval, by the models' own account or by the median's recent errors, whichever
#' is wider. A model that is 25 scales away, or 50 times too small, sleeps for that subject and
#' time, with a warning. If a model's forecasts at one origin are absurd because they are a power of
#' ten times the others', they are put in the others' unit instead, also with a warning.
#' [rule_average()] and the plain [rule_median()] take forecasts as they are.
#'
#' @section Tables as they come:
#' * Names, ids, dates and numbers are read as `vignette("input")` describes.
#' * Quantile levels may be text, and are read to six decimals.
#' * If `forecasts` has a column `output_type`, only its rows `"quantile"` are combined. Without
#'   `quantile`, its rows `"mean"` or `"median"` are, whichever suits the loss.
#' * The ids `"01"` and `1` are the same, unless the forecasts have both.
#' * A model's crossed quantiles are sorted, with a warning. A model sleeps at the levels that it
#'   lacks, and a level that most models lack gets a warning.
#' * A repeated forecast, and two values for one version of an outcome, are errors of class
#'   `posl_error_duplicate_time`.
#' * One warning of class `posl_warning_trouble` names the rows that were skipped, the ids that
#'   match nothing in `outcomes`, and the forecasts that were made after their outcome was known.
#'
#' @param forecasts A data frame with a row for each model, subject, origin, time and quantile.
#' @param outcomes `NULL`, or a data frame with a row for each subject, time and version. Its id and
#'   time columns have the same names as in `forecasts`.
#' @param id `NULL` for one subject, or the names of the columns that tell subjects apart.
#' @param origin,time The names of the columns that say when a forecast was made, and which time it
#'   is for. They hold numbers, dates, date-times, or those as text. The horizon is their
#'   difference. One column may serve as both.
#' @param model,value The names of the columns with the model's name and its numeric forecast.
#' @param quantile `NULL` for point forecasts, or the name of the column with the quantile level.
#' @param outcome The name of the numeric column of `outcomes` with the outcome.
#' @param as_of `NULL`, or the name of the column of `outcomes` that says when a value came out.
#' @param ... Must be empty.
#' @param rule How past losses become weights; see [rule_skill()].
#' @param pooling Whose losses count; see below.
#' @param decay How old losses fade, by the age of their time at the origin; see [decay_none()].
#'   With `NULL` they do not, except that the default rule and pooling also try a half-life of six
#'   origins.
#' @param loss A loss, or `NULL` for the squared loss of point forecasts and the pinball loss of
#'   every quantile. `loss_pinball(tau)` combines just the quantiles `tau`.
#' @param intervals `NULL`, or how to calibrate intervals; see [interval_aci()].
#' @param range `NULL`, or two numbers that all forecasts are kept between, such as `c(0, Inf)`.
#' @param guard `TRUE` or `FALSE`: whether to keep absurd forecasts out.
#' @param name One string: what the results call the combination, in the column `model`.
#' @param control Settings from [posl_control()]. The rules that go over the past again share the
#'   quantiles among its `threads`. `distribute` is allowed, but there is no learner to send to the
#'   workers, and the rule stays in this process. Neither changes a result.
#' @return A combination of class `posl_combination`. It is plain R data that [saveRDS()] stores
#'   whole. It keeps every forecast, since any outcome may yet be revised.
#' @seealso [update()][update.posl_combination] to go on, [fitted()][fitted.posl_combination] for
#'   the results, and [risk()][risk.posl_combination] and [plot()][plot.posl_combination] to judge
#'   them.
#' @export
#' @examples
#' # Three models forecast each chick's weight, from its weighing two days before.
#' chicks <- as.data.frame(ChickWeight[ChickWeight$Time <= 18, ])
#' forecasts <- merge(chicks, data.frame(model = c("flat", "slow", "fast"), gain = c(1, 1.1, 1.3)))
#' forecasts <- with(forecasts, data.frame(model, Chick, Time = Time + 2, value = weight * gain))
#' hub <- combine_forecasts(forecasts, ChickWeight,
#'   id = "Chick", origin = "Time", time = "Time", outcome = "weight"
#' )
#' hub
#' head(forecast(hub))
combine_forecasts <- function(forecasts, outcomes = NULL, id = NULL, origin = "origin",
                              time = "time", model = "model", quantile = NULL, value = "value",
                              outcome = "outcome", as_of = NULL, ..., rule = rule_skill(),
                              pooling = pool_adaptive(), decay = NULL, loss = NULL,
                              intervals = NULL, range = NULL, guard = TRUE,
                              name = "posl-ensemble", control = posl_control()) {
  check_no_dots(...)
  check_data(forecasts, "forecasts")
  if (!is.null(outcomes)) check_data(outcomes, "outcomes", empty = TRUE)
  columns <- check_roles(list(
    id = id, origin = origin, time = time, model = model, quantile = quantile, value = value,
    outcome = outcome, as_of = as_of
  ))
  read <- read_hub_tables(list(forecasts = forecasts, outcomes = outcomes), list(columns = columns))
  forecasts <- read$tables$forecasts
  check_has_columns(forecasts, unlist(columns[forecast_roles]), "forecasts")
  loss <- table_loss(loss, quantile)
  spec <- c(table_layout(forecasts, columns, loss), list(
    rule = table_rule(rule, pooling, decay, loss), decay = decay, decay_label = decay$label,
    loss = loss,
    pooling = table_pooling(pooling, forecasts, columns), intervals = intervals,
    tau = if (!is.null(quantile) && !isTRUE(loss$any_level)) round(loss$tau, level_digits),
    range = check_range(range, loss), guard = check_flag(guard, "guard"),
    name = check_string(name, "name"), threads = table_threads(control)
  ))
  spec$notation <- read$notation
  bind_intervals(intervals, loss, stream = TRUE)
  hub <- list(
    format = fit_format, spec = plan_tasks(spec, spec$time_prototype, !is.null(quantile)),
    levels = NULL, book = new_book(), run = new_run(), before = new_run()
  )
  structure(take_tables(hub, forecasts, read$tables$outcomes), class = "posl_combination")
}

#' Give a combination more forecasts or outcomes
#'
#' `update()` takes new forecasts, new versions of outcomes, or both. The result is what one call of
#' [combine_forecasts()] with all the rows would give. `predict()` combines forecasts without
#' keeping them.
#'
#' A new origin costs only its own rows and the outcomes that have changed. More rows for the last
#' origin, or outcomes that it should have known, run that origin again. Anything earlier, or a new
#' quantile, runs all origins again. Then their forecasts in `fitted()` can change.
#'
#' Outcomes that the combination already has are passed over, so the whole table may be given each
#' time. Without `as_of`, a new value for such an outcome is a revision that counts from the next
#' origin on.
#'
#' @param object A combination made by [combine_forecasts()].
#' @param forecasts,outcomes `NULL`, or data frames with the same columns as before.
#' @param newdata A data frame like `forecasts`.
#' @param ... Must be empty.
#' @inheritParams fitted.posl_combination
#' @return `update()` returns a new combination, and leaves `object` as it was. `predict()` returns
#'   the combined forecasts of the origins in `newdata`, as `fitted()` would.
#' @export
#' @examples
#' nile <- data.frame(time = 1872:1970, outcome = Nile[-1])
#' forecasts <- rbind(
#'   data.frame(model = "last", time = nile$time, value = Nile[-100]),
#'   data.frame(model = "usual", time = nile$time, value = 900)
#' )
#' early <- forecasts$time < 1970
#' hub <- combine_forecasts(forecasts[early, ], nile[nile$time < 1969, ], origin = "time")
#' hub <- update(hub, forecasts[!early, ], nile[nile$time == 1969, ])
#' forecast(hub)
update.posl_combination <- function(object, forecasts = NULL, outcomes = NULL, ...) {
  check_no_dots(...)
  hub <- open_hub(object)
  if (!is.null(forecasts)) check_data(forecasts, "forecasts", empty = TRUE)
  if (!is.null(outcomes)) check_data(outcomes, "outcomes", empty = TRUE)
  read <- read_hub_tables(list(forecasts = forecasts, outcomes = outcomes), hub$spec)
  hub$spec$notation <- read$notation
  structure(take_tables(hub, read$tables$forecasts, read$tables$outcomes), class = class(object))
}

#' @rdname update.posl_combination
#' @export
predict.posl_combination <- function(object, newdata, ..., type = c("response", "interval")) {
  check_no_dots(...)
  hub <- open_hub(object)
  bounds <- wants_interval(type, hub$spec$intervals)
  tables <- list(forecasts = check_data(newdata, "newdata"))
  newdata <- read_hub_tables(tables, hub$spec)$tables$forecasts
  hub <- take_tables(hub, newdata, NULL)
  origins <- read_tasks(newdata, hub$spec)$origin
  combined_frame(hub, read_log(hub, origins), bounds, !bounds)
}

open_hub <- function(object) {
  stored_format(object, c("spec", "levels", "book", "run", "before"))
  unclass(object)
}

check_ids <- function(id) {
  if (!is.null(id) && (!is.character(id) || length(id) == 0 || anyNA(id) || anyDuplicated(id))) {
    stop_argument("id", "NULL or the distinct names of columns", id)
  }
  id
}

# The names of the columns, by what they hold.
check_roles <- function(columns) {
  id <- check_ids(columns$id)
  for (role in c("origin", "time", "model", "value", "outcome")) {
    check_string(columns[[role]], role, "the name of a column, as one string")
  }
  for (role in c("quantile", "as_of")) check_column_name(columns[[role]], role)
  taken <- c(id, unique(c(columns$origin, columns$time)))
  for (role in c("model", "quantile", "value")) {
    if (any(columns[[role]] %in% taken)) {
      stop_argument(role, "a column that no other argument names", columns[[role]])
    }
    taken <- c(taken, columns[[role]])
  }
  if (any(id %in% c(columns$origin, columns$time, columns$outcome, columns$as_of))) {
    stop_argument("id", "columns that no other argument names", id)
  }
  columns
}

table_threads <- function(control) {
  check_part(control, "control", "posl_control", "posl_control()")
  if (control$keep != "all" || !is.null(control$lateness)) {
    stop_posl(
      "unsupported", "A combination keeps every forecast, and takes outcomes however late.",
      "Leave out `keep` and `lateness`.",
      argument = "control"
    )
  }
  control$threads
}

table_loss <- function(loss, quantile) {
  if (is.null(loss)) {
    return(if (is.null(quantile)) loss_square() else replace(loss_pinball(), "any_level", TRUE))
  }
  check_part(loss, "loss", "posl_loss", "loss_square()")
  if (if (is.null(quantile)) quantile_count(loss) > 1 else loss$name != "pinball") {
    stop_posl(
      "unsupported",
      sprintf(
        "%s does not work with %s.", loss$label,
        if (is.null(quantile)) "point forecasts" else "quantiles"
      ),
      "Quantiles need `quantile` and a pinball loss; `loss = NULL` chooses what suits.",
      argument = "loss"
    )
  }
  loss
}

table_rule <- function(rule, pooling, decay, loss) {
  check_weighting(rule, pooling, decay %||% decay_none())
  if (has_covariates(rule)) {
    stop_posl(
      "unsupported", sprintf("%s needs covariates, and a table of forecasts has none.", rule$label),
      "Give each group weights of its own with `pool_by()`.",
      argument = "rule"
    )
  }
  if (is_tuned(decay) && (length(decay$grid) == 0 || decay$choose == "history")) {
    stop_argument("decay", "of given lengths, which are chosen from online", decay$label)
  }
  bind_rule(rule, loss, decay %||% decay_none())
}

# Groups are made of the columns of a task, or are the quantiles.
table_pooling <- function(pooling, forecasts, columns) {
  if (pooling$name != "by") {
    return(pooling)
  }
  is_level <- vapply(pooling$by, function(code) identical(code_text(code), columns$quantile), NA)
  pooling$by_level <- any(is_level)
  pooling$by <- lapply(pooling$by[!is_level], function(code) {
    others <- setdiff(all.vars(code), names(forecasts))
    values <- mget(others, pooling$env %||% emptyenv(), ifnotfound = list(NULL), inherits = TRUE)
    values <- Filter(function(value) is.atomic(value) && !is.null(value), values)
    check_has_columns(forecasts, setdiff(all.vars(code), names(values)), "forecasts")
    if (any(all.vars(code) %in% unlist(columns[c("model", "quantile", "value")]))) {
      stop_argument("pooling", "by columns that all models' forecasts of a time share", code)
    }
    code <- declare_strings(do.call(substitute, list(code, values)))
    if (is.call(code)) {
      columns <- lapply(.subset(forecasts, all.vars(code)), function(x) utils::head(unique(x), 50))
      check_by_trial(code, Filter(is_plain_column, columns), asNamespace("stats"))
    }
    code
  })
  pooling$env <- NULL
  pooling
}

# What the first table settles: how to read later ones, and the shape of the results.
table_layout <- function(forecasts, columns, loss) {
  column <- function(role) take_column(forecasts, columns[[role]], "forecasts")
  time <- column("time")
  ids <- lapply(columns$id, key_column, data = forecasts, source = "forecasts")
  distinct <- function(x) x[core_number_values(x)$first]
  names <- unique(names(forecasts))
  is_plain <- function(x) column_kind(x) == "numeric"
  if (is_plain(time) != is_plain(column("origin")) && !is_text(column("origin"))) {
    stop_column(
      columns$time, "forecasts", sprintf("is not of the same kind as `%s`", columns$origin),
      "Make both dates or both numbers. For a horizon in weeks, the time is `origin + 7 * horizon`."
    )
  }
  layout <- list(
    columns = columns, names = names, class = frame_class(forecasts),
    carried = setdiff(names, unlist(columns[c("model", "quantile", "value")])),
    time_prototype = time_prototype(if (is_text(time)) distinct(time) else time),
    model_prototype = column("model")[0],
    output_type = choose_output_type(forecasts, columns, loss),
    exact_ids = vapply(lapply(ids, distinct), has_twin_codes, NA)
  )
  c(layout, list(month = month_length(forecasts, layout)))
}

# The length of a month if the first origin's horizons are whole months, or else NULL.
month_length <- function(forecasts, layout) {
  prototype <- layout$time_prototype
  if (!column_kind(prototype) %in% c("Date", "POSIXct")) {
    return(NULL)
  }
  clock <- function(column, at) read_clock(forecasts, column, "forecasts", at, prototype)
  found <- core_number_values(key_column(forecasts, layout$columns$origin, "forecasts"))
  origins <- clock(layout$columns$origin, found$first)
  at <- which(found$number == which.min(origins)[1])
  times <- unique(stats::na.omit(c(origins[which.min(origins)], clock(layout$columns$time, at))))
  day <- if (inherits(prototype, "Date")) 1 else 86400
  day_of <- function(times) as.POSIXlt(restore_column(times, prototype))$mday
  whole <- length(unique(day_of(times))) == 1 || all(day_of(times + day) == 1)
  if (length(times) > 1 && whole && diff(range(times)) > 27 * day) day * 30.436875
}
