#' @rdname lrn_glmnet
#' @export
lrn_bayesglm <- function(..., formula = NULL, refit = NULL, min_rows = 10) {
  adapter("bayesglm", formula, refit, min_rows, list(...))
}

about_bayesglm <- list(
  package = "arm", model = "Regression with weak priors", losses = c("square", "log", "poisson")
)

# The priors are scaled to the columns, but that of the intercept supposes that they are centred.
fit_bayesglm <- function(x, y, weights, family, settings) {
  centre <- colMeans(x)
  level <- if (family == "gaussian") mean(y) else 0
  defaults <- list(
    x = cbind(1, t(t(x) - centre)), y = y - level, weights = weights / mean(weights),
    family = if (family == "binomial" && is_binary(y) && all(weights == weights[1])) {
      stats::binomial()
    } else {
      quasi_family(
        family
      )
    }
  )
  coefficients <- unname(call_with_settings(arm::bayesglm.fit, defaults, settings)$coefficients)
  coefficients[1] <- coefficients[1] + level - sum(centre * coefficients[-1])
  list(coefficients = coefficients, family = family)
}

predict_bayesglm <- function(model, x) linear_forecast(model, x)
