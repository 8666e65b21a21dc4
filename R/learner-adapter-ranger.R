#' @rdname lrn_glmnet
#' @export
lrn_ranger <- function(..., trees = 500, formula = NULL, refit = NULL, min_rows = 20) {
  size <- size_argument("num.trees", "trees", trees, missing(trees))
  adapter("ranger", formula, refit, min_rows, list(...), size = size)
}

about_ranger <- list(
  package = "ranger", model = "Random forest", losses = c("square", "absolute", "pinball"),
  bytes = TRUE, classes = TRUE
)

takes_ranger <- function(settings) {
  new_takes(
    argument_names(ranger::ranger),
    refused = c(
      "data", "x", "y", "case.weights", "inbag", "holdout", "dependent.variable.name",
      "status.variable.name", "time.interest", "classification", "probability", "class.weights"
    ),
    always = list(write.forest = TRUE), places = "always.split.variables",
    by_column = c(split.select.weights = 1, regularization.factor = 1),
    unsuited = function(tau) if (!is.null(tau) && !isTRUE(settings[["quantreg"]])) "quantreg"
  )
}

# ranger fails if it is to try more columns than there are, counting those that it always tries.
ranger_columns <- function(settings, columns) {
  always <- columns[settings[["always.split.variables"]]]
  mtry <- settings[["mtry"]] %||% floor(sqrt(length(columns)))
  if (length(always) == length(columns)) {
    always <- NULL
    mtry <- length(columns)
  }
  settings$always.split.variables <- if (length(always) > 0) always
  if (is.numeric(mtry)) settings$mtry <- min(mtry, length(columns) - length(always))
  settings
}

fit_ranger <- function(x, y, weights, tau, settings) {
  defaults <- list(
    x = x, y = y, case.weights = if (any(weights != weights[1])) weights, quantreg = !is.null(tau),
    num.threads = 1, seed = sample.int(1e6, 1), verbose = FALSE, oob.error = FALSE
  )
  if (is.factor(y)) defaults$probability <- TRUE
  call_with_settings(ranger::ranger, defaults, ranger_columns(settings, colnames(x)))
}

# Regression draws nothing, but without a seed ranger would take one from R.
predict_ranger <- function(model, x, tau) {
  if (is.null(tau)) {
    forecast <- predict(model, x, num.threads = 1, seed = 1)$predictions
    return(if (is.matrix(forecast)) forecast[, model$forest$levels] else forecast)
  }
  nodes <- predict(model, x, type = "terminalNodes", num.threads = 1, seed = 1)$predictions
  values <- matrix(model$random.node.values[cbind(c(nodes) + 1, c(col(nodes)))], nrow(x))
  matrix(apply(values, 1, stats::quantile, tau, na.rm = TRUE), nrow(x), byrow = TRUE)
}
