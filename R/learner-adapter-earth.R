#' @rdname lrn_glmnet
#' @export
lrn_earth <- function(..., degree = 2, formula = NULL, refit = NULL, min_rows = 30) {
  own <- list(degree = check_count(degree, "degree"))
  adapter("earth", formula, refit, min_rows, list(...), own)
}

about_earth <- list(
  package = "earth", model = "Adaptive regression splines", losses = c("square", "log", "poisson"),
  bytes = TRUE
)

# earth() hands its dots on to a function that it does not export.
takes_earth <- function(settings) {
  inner <- mget(c("earth.default", "earth.fit"), asNamespace("earth"), ifnotfound = list(NULL))
  new_takes(
    if (all(lengths(inner) > 0)) do.call(argument_names, inner),
    refused = c("x", "y", "weights", "wp", "subset", "offset", "na.action", "Object"),
    places = "linpreds"
  )
}

# earth is far slower with weights, so it gets them only if they differ.
fit_earth <- function(x, y, weights, family, settings) {
  defaults <- list(
    x = x, y = y, weights = if (any(weights != weights[1])) weights,
    glm = if (family != "gaussian") list(family = quasi_family(family))
  )
  call_with_settings(earth::earth, defaults, settings)
}

predict_earth <- function(model, x) c(predict(model, x, type = "response"))
