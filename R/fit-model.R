#' The model that a learner has fitted
#'
#' Gives the latest model of an adapter such as [lrn_ranger()], as its own package made it, or what
#' the `fit` function of a [new_learner()] returned. Its columns are those of the design, so
#' `lags(y, 1)` is `y_lag1`. For the native regressions, use [coef()][fitted.posl_fit] with
#' `learner`.
#'
#' @param object A fit made by [posl()] or [super_learner()].
#' @param learner The learner's name, as in [risk()].
#' @param ... Must be empty.
#' @param subject The id of a subject, for an individual learner of a fit with several.
#' @param horizon,outcome One of the fit's horizons, and the name of one of its outcomes. `NULL` is
#'   the first.
#' @return The model. An adapter that fits each quantile apart may give a list of them.
#'
#'   For a super learner of classes, a multinomial regression gives its coefficients, with a column
#'   for each class. A model of each class against the rest gives a list. Other models know the
#'   classes by their numbers, as `c001`, `c002` and so on.
#' @export
#' @examples
#' lrn_line <- new_learner(
#'   fit = function(x, y) lm(y ~ ., data.frame(y, x)),
#'   predict = function(model, x) predict(model, data.frame(x))
#' )
#' sl <- super_learner(mpg ~ wt + hp, mtcars, learners = list(line = lrn_line))
#' summary(learner_model(sl, "line"))
learner_model <- function(object, learner, ...) UseMethod("learner_model")

#' @export
learner_model.default <- function(object, learner, ...) {
  stop_argument("object", "a fit of `posl()` or `super_learner()`", object)
}

#' @rdname learner_model
#' @export
learner_model.posl_fit <- function(object, learner, ..., subject = NULL, horizon = NULL,
                                   outcome = NULL) {
  check_no_dots(...)
  fit <- check_fit(object)
  found <- find_learner(fit, check_string(learner, "learner"))
  library <- found$part$spec$library
  output <- chosen_output(fit$spec, outcome, horizon, NULL)
  target <- (output - 1) %/% quantile_count(fit$spec$loss) + 1
  model <- if (found$role == "historical") {
    at <- shared_places(library)[found$place]
    models <- found$part$state$targets[[target]]$learners$shared[[at]][["timeline"]]$models
    if (length(models) > 0) models[[length(models)]]
  } else {
    key <- chosen_keys(fit, subject, each = TRUE)
    if (length(key) > 1) stop_argument("subject", "given for an individual learner", subject)
    at <- library$order[found$place] - length(library$historical)
    state <- subject_states(found$part, key)$targets[[target]]$individual[[at]][[1]]
    if (is.list(state)) state[["model"]]
  }
  own_model(found$learner, model, learner)
}

# What a stored `model` of the learner holds for the user.
own_model <- function(learner, model, name) {
  refuse <- function(class, problem, mend = NULL) {
    stop_posl(class, sprintf("Learner `%s` %s.", name, problem), mend, argument = "learner")
  }
  if (!inherits(learner, "posl_learner_custom")) {
    refuse("unsupported", "has no model of another package", "For a regression, use `coef()`.")
  }
  if (is.null(model)) refuse("empty_data", "has not been fitted yet", "Give it more rows.")
  if (has_failed(model)) refuse("empty_data", "failed in its last fit", model$failure)
  if (learner$name != "adapter") {
    return(model$object)
  }
  if (!is.null(model$object$constant)) {
    refuse("empty_data", "has no model, since its outcome or all its columns were constant")
  }
  adapter_object(model$object, learner$settings)
}
