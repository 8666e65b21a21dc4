#' @rdname lrn_glmnet
#' @export
lrn_earth <- function(..., degree = 2, formula = NULL, refit = NULL, min_rows = 30) {
  adapter("earth", formula, refit, min_rows, list(..., degree = check_count(degree, "degree")))
}

about_earth <- list(
  package = "earth", model = "Adaptive regression splines", losses = c("square", "log", "poisson"),
  bytes = TRUE
)

# earth is far slower with weights, so it gets them only if they differ.
fit_earth <- function(x, y, weights, family, settings) {
  defaults <- list(
    x = x, y = y, weights = if (any(weights != weights[1])) weights,
    glm = if (family != "gaussian") list(family = quasi_family(family))
  )
  call_with_settings(earth::earth, defaults, settings)
}

predict_earth <- function(model, x) c(predict(model, x, type = "response"))
