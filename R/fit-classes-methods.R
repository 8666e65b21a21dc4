# A fit of classes logs each class as an outcome. What the classes share is given once.

#' @export
risk.posl_class_fit <- function(object, ...) {
  table <- NextMethod()
  own <- table$outcome == class_levels(object$spec)[1]
  # The last value gives no probabilities to compare with.
  dropped <- c("outcome", "relative", "relative_median", "relative_worst")
  `rownames<-`(table[own, !names(table) %in% dropped], NULL)
}

#' @export
weights.posl_class_fit <- function(object, ..., learner = NULL) {
  weights <- NextMethod()
  if (is.null(learner)) by_horizon(weights, object$spec) else weights
}

#' @export
coef.posl_class_fit <- function(object, ..., learner = NULL) {
  weights <- NextMethod()
  if (is.null(learner)) by_horizon(weights, object$spec) else weights
}

# The first class's part of an array whose last dimension is the outputs.
by_horizon <- function(x, spec) {
  each <- lapply(seq_along(spec$horizon), function(h) {
    array(x[, , h], dim(x)[1:2], dimnames(x)[1:2])
  })
  stack_last(each, paste0("h", spec$horizon))
}

# Whatever the class of the `output`, its usual view is of the probability given to the observed
# one.
#' @export
output_view.posl_class_fit <- function(object, output, parts = NULL, what = "forecasts") {
  if ("class" %in% parts) {
    return(NextMethod())
  }
  spec <- check_fit(object)$spec
  views <- lapply(class_outputs(spec, output), function(own) {
    output_view.posl_fit(object, own, parts, what)
  })
  class <- class_of_indicators(pluck(views, "y"))
  as_observed_view(observed_output(views, class), class, spec)
}

# The last class gives no probabilities to compare with.
#' @export
rivals_view.posl_class_fit <- function(object, output) rivals_view.default(object, output)

# The output of each class at the horizon of this `output`.
class_outputs <- function(spec, output) first_targets(spec) + (output - 1) %% length(spec$horizon)

# From the `outputs` of a pass to one for each horizon, with the probability of the observed class.
# `y` has each class's indicator.
observed_outputs <- function(outputs, y, spec) {
  lapply(judged_outputs(spec), function(output) {
    observed_output(outputs[class_outputs(spec, output)], class_of_indicators(y))
  })
}

# From an output or a view for each class to one with each row's own `class`.
observed_output <- function(outputs, class) {
  own <- function(columns) of_observed_class(column_matrix(columns), class)
  output <- outputs[[1]]
  output$forecast <- own(pluck(outputs, "forecast"))
  if (!is.null(output$candidates)) {
    output$candidates[] <- lapply(transpose(pluck(outputs, "candidates")), own)
  }
  output
}
