#' @rdname lrn_glmnet
#' @export
lrn_bayesglm <- function(..., formula = NULL, refit = NULL, min_rows = 10) {
  adapter("bayesglm", formula, refit, min_rows, list(...))
}

about_bayesglm <- list(
  package = "arm", model = "Regression with weak priors", losses = c("square", "log", "poisson")
)

takes_bayesglm <- function(settings) {
  new_takes(
    argument_names(arm::bayesglm.fit, stats::glm.control),
    refused = c("x", "y", "weights", "offset", "start", "etastart", "mustart"),
    always = list(intercept = TRUE), by_column = c(prior.mean = 0, prior.scale = 2.5, prior.df = 1),
    check = function(settings) check_link_family(settings[["family"]])
  )
}

bayesglm_family <- function(y, weights, family) {
  plain <- family == "binomial" && is_binary(y) && all(weights == weights[1])
  if (plain) stats::binomial() else quasi_family(family)
}

# The priors are scaled to the columns, but that of the intercept supposes that they are centred.
fit_bayesglm <- function(x, y, weights, family, settings) {
  own <- settings$family <- as_family(settings[["family"]] %||% bayesglm_family(y, weights, family))
  centre <- colMeans(x)
  shifts <- own$family == "gaussian" && own$link == "identity"
  level <- if (shifts && is.null(settings[["prior.mean.for.intercept"]])) mean(y) else 0
  of_control <- names(settings) %in% argument_names(stats::glm.control)
  control <- utils::modifyList(as.list(settings[["control"]]), settings[of_control])
  settings <- replace(settings[!of_control], "control", list(control))
  defaults <- list(x = cbind(1, t(t(x) - centre)), y = y - level, weights = weights / mean(weights))
  coefficients <- unname(call_with_settings(arm::bayesglm.fit, defaults, settings)$coefficients)
  coefficients[1] <- coefficients[1] + level - sum(centre * coefficients[-1])
  list(coefficients = coefficients, family = family, link = own$link)
}

predict_bayesglm <- function(model, x) linear_forecast(model, x)
