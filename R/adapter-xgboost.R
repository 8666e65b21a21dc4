#' @rdname lrn_glmnet
#' @export
lrn_xgboost <- function(..., rounds = 200, formula = NULL, refit = NULL, min_rows = 40) {
  adapter("xgboost", formula, refit, min_rows, list(..., rounds = check_count(rounds, "rounds")))
}

about_xgboost <- list(
  package = "xgboost", model = "Boosted trees", losses = c("square", "log", "poisson")
)

# xgboost computes in single precision and starts from 0.5, so the outcome is standardised. A
# booster is a pointer, so it is stored as its bytes.
fit_xgboost <- function(x, y, weights, family, settings) {
  mean <- stats::weighted.mean(y, weights)
  scale <- if (family == "gaussian") c(mean, stats::sd(y)) else c(0, 1)
  objectives <- c(
    gaussian = "reg:squarederror", binomial = "reg:logistic", poisson = "count:poisson"
  )
  defaults <- list(
    objective = objectives[[family]], base_score = (mean - scale[1]) / scale[2], eta = 0.05,
    max_depth = 4, min_child_weight = if (family == "gaussian") 10 else 1, tree_method = "hist",
    nthread = 1
  )
  if ("learning_rate" %in% names(settings)) defaults$eta <- NULL
  data <- xgboost::xgb.DMatrix(
    unname(x),
    label = (y - scale[1]) / scale[2], weight = weights / mean(weights), nthread = 1
  )
  params <- utils::modifyList(defaults, settings[names(settings) != "rounds"])
  booster <- xgboost::xgb.train(
    params = params, data = data, nrounds = settings$rounds, verbose = 0
  )
  list(bytes = xgboost::xgb.save.raw(booster, raw_format = "ubj"), scale = scale)
}

predict_xgboost <- function(model, x) {
  data <- xgboost::xgb.DMatrix(unname(x), nthread = 1)
  model$scale[1] + model$scale[2] * predict(xgboost::xgb.load.raw(model$bytes), data)
}
