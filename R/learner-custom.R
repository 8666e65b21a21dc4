#' Make a learner from any R model
#'
#' Give a function that fits and one that predicts, and the result works as a historical or an
#' individual learner. posl decides when they are called, and with which rows.
#'
#' @section What the functions get:
#' `x` is a numeric matrix with syntactic column names such as `map_lag1`, without an intercept and
#' without missing values. Factors are indicator columns without their first level. Columns can be
#' constant, as baseline covariates are within a subject. A model is always asked about the columns
#' it was first fitted to; a later fit may have more, as new levels and indicators appear.
#'
#' `y` has no missing values, and the rows are in time order. A function that has an argument called
#' `weights` gets the row weights. Without one, rows of weight 0 are left out and the others count
#' the same.
#'
#' @section Quantiles:
#' A function that has an argument called `tau` gets the quantiles of the loss: those of
#' [loss_pinball()], 0.5 for the absolute and percentage losses, and otherwise `NULL`. `predict` may
#' then return a matrix with a column for each. One number for each row stands for all of them.
#'
#' @section Failure, seeds and saving:
#' If a function fails, or a forecast is not finite, the learner sleeps for the rows concerned and
#' the others share its weight. Before `min_rows` it gives the population's forecast.
#'
#' Each call is seeded by the learner, subject and step; see [posl_control()].
#'
#' The functions are stored with copies of the outside objects that they name, so a saved fit works
#' in a new process. A function that uses `<<-` keeps its whole environment instead. The models must
#' be plain R values, which `update` returns anew rather than changing them in place.
#'
#' @param fit A `function(x, y)` or `function(x, y, weights)` that returns a model.
#' @param predict A `function(model, x)` that returns one number for each row of `x`.
#' @param update `NULL`, or a `function(model, x, y)` or `function(model, x, y, weights)` that
#'   returns the model after it has learned from new rows. Without it, the learner keeps all its
#'   rows and is fitted to them again, so the fit grows with the stream.
#' @param ... Must be empty.
#' @param name One string, for the candidate's name if the library gives it none.
#' @param min_rows A whole number. How many rows the first fit needs.
#' @inheritParams lrn_glm
#' @inherit lrn_mean return
#' @family learners
#' @export
#' @examples
#' lrn_median <- new_learner(
#'   fit = function(x, y) median(y),
#'   predict = function(model, x) rep(model, nrow(x)),
#'   name = "median"
#' )
#' nile <- data.frame(flow = as.numeric(Nile))
#' risk(posl(flow ~ lags(flow, 1), nile, individual = list(lrn_median, lrn_last())))
new_learner <- function(fit, predict, update = NULL, ..., name = "custom", formula = NULL,
                        refit = NULL, min_rows = 1) {
  check_no_dots(...)
  functions <- list(fit = check_function(fit, "fit"), predict = check_function(predict, "predict"))
  if (!is.null(update)) functions$update <- check_function(update, "update")
  name <- check_string(name, "name")
  growth <- if (is.null(update)) 0.25 else 0
  schedule <- new_schedule(refit, growth, check_count(min_rows, "min_rows"))
  learner_part(
    "posl_learner_custom", "custom", name, part_label("new_learner", name = name), formula,
    schedule,
    native = FALSE, keeps_rows = is.null(update), updates = !is.null(update),
    functions = lapply(functions, detach_function)
  )
}

# Calls one of the user's functions with `...`, and with those of the optional arguments it names.
call_learner <- function(fn, learner, batch, ..., examples = NULL) {
  if (is.character(fn)) fn <- get(fn)
  settings <- learner$settings
  if (!is.null(settings)) {
    settings[c("horizon", "subject", "memo")] <- list(batch$horizon, examples$key, batch$memo)
  }
  optional <- list(
    weights = examples$weight, tau = if (!learner$gives_mean) batch$tau, settings = settings
  )
  optional <- optional[intersect(names(optional), names(formals(fn)))]
  # The data goes by name, so that a model's record of its call stays small.
  eval(
    as.call(c(quote(fn), quote(...), lapply(stats::setNames(nm = names(optional)), as.symbol))),
    optional
  )
}

forecast_count <- function(learner, batch) {
  learner$class_count %||% if (learner$gives_mean) 1 else max(1, length(batch$tau))
}

# Runs the user's code. Returns its `value` or its `failure`, and notes its warnings.
attempt <- function(learner, batch, at, code) {
  tryCatch(
    withCallingHandlers(list(value = code), warning = function(w) {
      note_trouble(batch, sprintf("Learner `%s` warned", learner$id), at, conditionMessage(w))
      tryInvokeRestart("muffleWarning")
    }),
    error = function(e) list(failure = conditionMessage(e))
  )
}

# A model is the user's `object`, its columns, and any `failure`.
#' @export
fit_model.posl_learner_custom <- function(learner, previous, examples, context) {
  model <- previous %||% model_columns(examples, context$design)
  x <- model_matrix(model, examples$x)
  call_with <- function(fn, ...) {
    call_learner(fn, learner, context$batch, ..., examples = examples)
  }
  advance_progress(context$batch$trouble)
  seed_for(context$batch, learner, context$subject, context$step)
  result <- attempt(learner, context$batch, context$at, if (is.null(previous)) {
    call_with(learner$functions$fit, x, examples$y)
  } else {
    call_with(learner$functions$update, previous$object, x, examples$y)
  })
  model$failure <- result$failure
  if (is.null(result$failure)) model["object"] <- list(result$value)
  model
}

# A model's `columns` are those that existed when the last of its examples came, less the first
# level of each factor, and `fill` is their means.
model_columns <- function(examples, design) {
  columns <- design$order[design$tick[design$order] <= max(examples$tick)]
  columns <- columns[is.na(design$factor[columns]) | duplicated(design$factor[columns])]
  fill <- colMeans(examples$x[, columns, drop = FALSE], na.rm = TRUE)
  names(fill) <- make.names(design$name[columns], unique = TRUE)
  list(columns = columns, fill = replace(fill, is.nan(fill), 0))
}

model_matrix <- function(model, x) {
  x <- x[, model$columns, drop = FALSE]
  absent <- which(is.na(x))
  x[absent] <- model$fill[(absent - 1) %/% nrow(x) + 1]
  colnames(x) <- names(model$fill)
  x
}

#' @export
forecast_model.posl_learner_custom <- function(learner, model, x, context) {
  if (!is.null(model$failure)) {
    return(model["failure"])
  }
  batch <- context$batch
  attempt(learner, batch, context$at, {
    value <- call_learner(
      learner$functions$predict, learner, batch, model$object, model_matrix(model, x)
    )
    columns <- forecast_count(learner, batch)
    sizes <- nrow(x) * c(1, columns)
    if (!(is.numeric(value) || is.logical(value)) || !length(value) %in% sizes) {
      stop(sprintf("`predict` gave %s for %s.", describe(value), counted(nrow(x), "row")))
    }
    rep_len(as.double(value), nrow(x) * columns)
  })
}
