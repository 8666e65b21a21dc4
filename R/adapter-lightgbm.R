#' @rdname lrn_quantreg
#' @export
lrn_lightgbm <- function(..., rounds = 200, formula = NULL, refit = NULL, min_rows = 40) {
  adapter("lightgbm", formula, refit, min_rows, list(..., rounds = check_count(rounds, "rounds")))
}

about_lightgbm <- list(
  package = "lightgbm", model = "Boosted trees", losses = c("square", "absolute", "pinball")
)

# A booster is a pointer, so it is stored as its text.
fit_lightgbm <- function(x, y, weights, tau, settings) {
  defaults <- list(
    learning_rate = 0.05, num_leaves = 15, num_threads = 1, deterministic = TRUE,
    force_col_wise = TRUE, verbosity = -1, seed = sample.int(1e6, 1)
  )
  objectives <- lapply(tau, function(tau) list(objective = "quantile", alpha = tau))
  if (is.null(tau)) objectives <- list(list(objective = "regression"))
  lapply(objectives, function(objective) {
    params <- utils::modifyList(c(defaults, objective), settings[names(settings) != "rounds"])
    data <- lightgbm::lgb.Dataset(unname(x), label = y, weight = weights)
    booster <- lightgbm::lgb.train(
      params, data, settings$rounds,
      verbose = -1, serializable = FALSE
    )
    booster$save_model_to_string()
  })
}

predict_lightgbm <- function(model, x, tau) {
  vapply(model, function(text) {
    predict(lightgbm::lgb.load(model_str = text), unname(x), params = list(num_threads = 1))
  }, numeric(nrow(x)))
}
