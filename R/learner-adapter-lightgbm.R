#' @rdname lrn_quantreg
#' @export
lrn_lightgbm <- function(..., rounds = 200, formula = NULL, refit = NULL, min_rows = 40) {
  size <- size_argument("rounds", "rounds", rounds, missing(rounds))
  adapter("lightgbm", formula, refit, min_rows, with_params(list(...)), size = size)
}

about_lightgbm <- list(
  package = "lightgbm", model = "Boosted trees", losses = c("square", "absolute", "pinball")
)

# LightGBM prefers a setting's main name to an alias, so our defaults would override the aliases. It
# does not export their table.
takes_lightgbm <- function(settings) {
  table <- get0(".PARAMETER_ALIASES", asNamespace("lightgbm"), ifnotfound = list)()
  main <- sub("^num_iterations$", "rounds", names(table))
  new_takes(
    if (length(table) > 0) main,
    refused = c(
      "task", "config", "data", "valid", "input_model", "output_model", "num_class",
      "early_stopping_round", "categorical_feature", "interaction_constraints",
      grep("_column$|predict|^pred_", main, value = TRUE)
    ),
    aliases = stats::setNames(rep(main, lengths(table)), unlist(table)), abbreviated = FALSE,
    by_column = c(
      monotone_constraints = 0, feature_contri = 1, max_bin_by_feature = 255,
      cegb_penalty_feature_lazy = 0, cegb_penalty_feature_coupled = 0
    ),
    unsuited = function(tau) {
      if (!is.null(tau) && !identical(tau, 0.5)) {
        c(
          if (!identical(settings[["alpha"]], tau)) "alpha",
          if (!identical(settings[["objective"]], "quantile")) "objective"
        )
      }
    }
  )
}

# A booster is a pointer, so it is stored as its text.
fit_lightgbm <- function(x, y, weights, tau, settings) {
  defaults <- list(
    learning_rate = 0.05, num_leaves = 15, num_threads = 1, deterministic = TRUE,
    force_col_wise = !isTRUE(settings[["force_row_wise"]]), verbosity = -1,
    seed = sample.int(1e6, 1)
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
