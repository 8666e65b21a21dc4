#' @rdname lrn_glmnet
#' @export
lrn_mgcv <- function(..., k = 8, formula = NULL, refit = NULL, min_rows = 40) {
  adapter("mgcv", formula, refit, min_rows, list(...), list(k = check_count(k, "k", min = 3)))
}

about_mgcv <- list(
  package = "mgcv", model = "Additive model", losses = c("square", "log", "poisson"),
  columns = "independent", bytes = TRUE
)

# The terms differ from fit to fit, so no setting can speak of them.
takes_mgcv <- function(settings) {
  new_takes(
    argument_names(mgcv::gam, mgcv::bam),
    refused = c(
      "data", "weights", "subset", "offset", "AR.start", "nei", "knots", "sp", "min.sp", "paraPen",
      "G", "H", "in.out", "coef", "drop.intercept"
    ),
    always = list(fit = TRUE),
    check = function(settings) check_link_family(settings[["family"]], "mgcv")
  )
}

# bam() is for many rows, unless a setting belongs to only one of the two.
uses_bam <- function(rows, settings) {
  method <- settings[["method"]]
  of_bam <- !all(names(settings) %in% c("k", argument_names(mgcv::gam))) ||
    isTRUE(settings[["discrete"]]) || identical(method, "fREML")
  of_bam || rows >= 2000 && all(names(settings) %in% c("k", argument_names(mgcv::bam)))
}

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
  large <- uses_bam(nrow(x), settings)
  settings$family <- as_family(settings[["family"]] %||% quasi_family(family), "mgcv")
  defaults <- list(
    formula = additive_formula(x, y, settings$k),
    data = cbind(plain_frame(x), y, weights = weights / mean(weights)), weights = NULL,
    method = if (large) "fREML" else "REML"
  )
  smooths <- grepl("s(", deparse1(defaults$formula), fixed = TRUE)
  if (large && smooths && (settings[["method"]] %||% "fREML") == "fREML") defaults$discrete <- TRUE
  model <- call_with_settings(
    if (large) mgcv::bam else mgcv::gam, defaults, settings[names(settings) != "k"]
  )
  # Forecasts need neither the rows nor the frames that the family's functions hold.
  needed <- c(
    "coefficients", "smooth", "pterms", "terms", "pred.formula", "nsdf", "var.summary", "assign"
  )
  list(
    gam = structure(c(model[needed], list(model = model$model[0, ])), class = "gam"),
    family = family, link = settings$family$link
  )
}

predict_mgcv <- function(model, x) {
  basis <- mgcv::predict.gam(
    model$gam, plain_frame(x),
    type = "lpmatrix", newdata.guaranteed = TRUE
  )
  linear_forecast(c(model, model$gam["coefficients"]), basis[, -1, drop = FALSE])
}
