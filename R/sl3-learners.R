#' posl as a learner and as a metalearner of sl3
#'
#' `Lrnr_posl$new(formula = NULL, ...)` makes an \pkg{sl3} learner that trains by [posl()], with the
#' task's id, time and weights. Without `formula` it takes the task's outcome and covariates. `...`
#' are further arguments of `posl()`. `$predict(task)` gives the online forecasts of rows that the
#' fit has seen, and [predict()][predict.posl_fit] of the others. `$update(task)` returns a new fit
#' that has learned from the others too. Rows are known by their id and time, so without a time all
#' rows of another task are new. `$fit_object` is the `posl()` fit.
#'
#' `Lrnr_posl_meta$new(rule = rule_convex(), loss = loss_square())` makes a metalearner for
#' `sl3::Lrnr_sl`, from any rule and any loss with at most one quantile. With [loss_pinball()], the
#' weights of `rule_convex()` are exact. On a categorical task they minimise the multinomial log
#' loss.
#'
#' Both need sl3, and work with `sl3::make_learner()`.
#'
#' @format Lists with a function `new`.
#' @return `$new()` gives an untrained sl3 learner.
#' @seealso [lrn_sl3()] for the other direction.
#' @export
#' @examplesIf requireNamespace("sl3", quietly = TRUE)
#' task <- sl3::make_sl3_Task(mtcars, covariates = c("wt", "hp"), outcome = "mpg")
#' stack <- list(sl3::Lrnr_mean$new(), sl3::Lrnr_glm$new())
#' sl3::Lrnr_sl$new(stack, Lrnr_posl_meta$new())$train(task)$coefficients
Lrnr_posl <- list(new = function(formula = NULL, ...) {
  if (!is.null(formula) && !rlang::is_formula(formula, lhs = TRUE)) {
    stop_argument("formula", "NULL or a formula with an outcome", formula)
  }
  # sl3 would expand a parameter called `formula` itself.
  params <- list(model = formula, arguments = list(...))
  sl3_class("Lrnr_posl", train_posl, predict_posl, update = update_posl)$new(params, "Lrnr_posl")
})

#' @rdname Lrnr_posl
#' @format NULL
#' @export
Lrnr_posl_meta <- list(new = function(rule = rule_convex(), loss = loss_square()) {
  params <- list(empty = mixture(model = rule, loss.type = as_single_loss(loss), keep = "none"))
  params$arguments <- list(rule = rule, loss = if (!missing(loss)) loss)
  sl3_class("Lrnr_posl_meta", train_meta, predict_meta)$new(params, "Lrnr_posl_meta")
})

# The classes can only be made once sl3 is known to be there. R6 gives their methods `self`.
sl3_class <- function(name, train, predict, ...) {
  check_package("sl3", sprintf("`%s`", name))
  R6::R6Class(
    name,
    inherit = sl3::Lrnr_base, public = list(...), parent_env = topenv(),
    private = list(
      .properties = c("continuous", "binomial", "categorical", "weights", "ids"),
      .required_packages = "posl", .train = train, .predict = predict
    )
  )
}

utils::globalVariables("self")

train_posl <- function(task) {
  params <- self$params
  fit <- do.call(posl, c(list(params$model %||% task_formula(task), task), params$arguments))
  replace(fit, "task", task$uuid)
}

predict_posl <- function(task) {
  forecast <- task_forecasts(self$fit_object, task)
  if (has_classes(self$fit_object$spec)) sl3::pack_predictions(forecast) else forecast
}

task_forecasts <- function(fit, task) {
  seen <- seen_rows(fit, task)
  new <- which(is.na(seen))
  if (length(new) == task$nrow) {
    return(predict(fit, task))
  }
  forecast <- as.matrix(fitted(fit))[seen, , drop = FALSE]
  if (length(new) > 0) forecast[new, ] <- predict(fit, task[new])
  forecast
}

update_posl <- function(task, ...) {
  if (!self$is_trained) {
    return(self$train(task))
  }
  new <- which(is.na(seen_rows(self$fit_object, task)))
  updated <- self$clone()
  if (length(new) > 0) updated$set_train(update(self$fit_object, task[new]), task)
  updated
}

# Each row's place in the fit's log, or NA.
seen_rows <- function(fit, task) {
  fit <- check_fit(fit)
  layout <- fit$spec$layout
  if (identical(fit$task, task$uuid)) {
    return(seq_len(task$nrow))
  }
  if (is.null(layout$time) || fit$spec$control$keep == "none") {
    return(rep(NA_integer_, task$nrow))
  }
  data <- fit_data(fit, task, "task")
  read <- open_log(fit, "forecasts", "forecasts", empty = TRUE)
  keys <- if (is.null(layout$id)) "1" else subject_key(data[[layout$id]], layout$old_keys)
  match(
    paste(keys, as_key(take_fit_times(data, layout, "task"))),
    paste(log_keys(read), as_key(log_times(read)))
  )
}

train_meta <- function(task) {
  y <- unpack_task(task, "task")$data[[task$nodes$outcome]]
  if (is.factor(y)) {
    return(train_meta_classes(self$params$arguments, task, y))
  }
  mix <- predict(self$params$empty, as.matrix(task$X), y, online = FALSE, weights = task$weights)
  list(coefficients = coef(mix), mixture = mix)
}

train_meta_classes <- function(arguments, task, y) {
  loss <- arguments$loss %||% loss_log()
  classes <- list(outcome = task$nodes$outcome, levels = levels(y))
  check_class_call(classes, loss, arguments$rule, list())
  experts <- column_matrix(lapply(task_classes(task, levels(y)), of_observed_class, as.integer(y)))
  mix <- predict(
    mixture(model = arguments$rule, loss.type = loss, keep = "none"), experts, rep(1, length(y)),
    online = FALSE, weights = task$weights
  )
  list(coefficients = coef(mix), mixture = mix, levels = levels(y))
}

# Each learner's probabilities.
task_classes <- function(task, levels) {
  lapply(as.list(task$X), function(packed) as_probabilities(unpack_classes(packed, levels)))
}

predict_meta <- function(task) {
  combine <- function(x) c(predict(self$fit_object$mixture, x, online = FALSE, type = "response"))
  levels <- self$fit_object$levels
  if (is.null(levels)) {
    return(combine(as.matrix(task$X)))
  }
  forecast <- combine(column_matrix(task_classes(task, levels)))
  sl3::pack_predictions(matrix(forecast, task$nrow, dimnames = list(NULL, levels)))
}
