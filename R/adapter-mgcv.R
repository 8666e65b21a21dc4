#' @rdname lrn_glmnet
#' @export
lrn_mgcv <- function(..., k = 8, formula = NULL, refit = NULL, min_rows = 40) {
  adapter("mgcv", formula, refit, min_rows, list(..., k = check_count(k, "k", min = 3)))
}

about_mgcv <- list(
  package = "mgcv", model = "Additive model", losses = c("square", "log", "poisson"),
  columns = "independent", bytes = TRUE
)

# Of the columns of plain_frame().
additive_formula <- function(x, y, k) {
  rich <- apply(x, 2, function(column) length(unique(column))) >= max(10, k)
  room <- max(0, (nrow(x) / 10 - ncol(x)) %/% (k - 2))
  smooth <- utils::head(intersect(order(-abs(stats::cor(x, y))), which(rich)), room)
  terms <- paste0("x", seq_len(ncol(x)))
  terms[smooth] <- sprintf("s(%s, k = %.0f, bs = \"cr\")", terms[smooth], k)
  stats::reformulate(terms, "y", env = asNamespace("mgcv"))
}

# mgcv looks for the weights among the columns.
fit_mgcv <- function(x, y, weights, family, settings) {
  large <- nrow(x) >= 2000
  defaults <- list(
    formula = additive_formula(x, y, settings$k), family = quasi_family(family),
    data = cbind(plain_frame(x), y, weights = weights / mean(weights)), weights = NULL,
    method = if (large) "fREML" else "REML"
  )
  if (large && grepl("s(", deparse1(defaults$formula), fixed = TRUE)) defaults$discrete <- TRUE
  model <- call_with_settings(
    if (large) mgcv::bam else mgcv::gam, defaults, settings[names(settings) != "k"]
  )
  # Forecasts need neither the rows nor the frames that the family's functions hold.
  needed <- c(
    "coefficients", "smooth", "pterms", "terms", "pred.formula", "nsdf", "var.summary", "assign"
  )
  list(
    gam = structure(c(model[needed], list(model = model$model[0, ])), class = "gam"),
    family = family
  )
}

predict_mgcv <- function(model, x) {
  basis <- mgcv::predict.gam(
    model$gam, plain_frame(x),
    type = "lpmatrix", newdata.guaranteed = TRUE
  )
  linear_forecast(c(model["family"], model$gam["coefficients"]), basis[, -1, drop = FALSE])
}
