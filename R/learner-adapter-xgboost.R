#' @rdname lrn_glmnet
#' @export
lrn_xgboost <- function(..., rounds = 200, formula = NULL, refit = NULL, min_rows = 40) {
  size <- size_argument("rounds", "rounds", rounds, missing(rounds))
  adapter("xgboost", formula, refit, min_rows, with_params(list(...)), size = size)
}

about_xgboost <- list(
  package = "xgboost", model = "Boosted trees", losses = c("square", "log", "poisson")
)

# Before version 3, xgboost had no list of its settings.
xgboost_settings <- c(
  "objective", "base_score", "booster", "nthread", "seed", "verbosity", "eval_metric", "eta",
  "gamma", "lambda", "alpha", "max_depth", "max_leaves", "max_bin", "max_delta_step",
  "min_child_weight", "subsample", "sampling_method", "colsample_bytree", "colsample_bylevel",
  "colsample_bynode", "tree_method", "grow_policy", "updater", "num_parallel_tree",
  "scale_pos_weight", "monotone_constraints", "sample_type", "normalize_type", "rate_drop",
  "one_drop", "skip_drop", "feature_selector", "top_k", "tweedie_variance_power", "huber_slope"
)

takes_xgboost <- function(settings) {
  listed <- get0("xgb.params", asNamespace("xgboost"), ifnotfound = function() NULL)
  known <- union(xgboost_settings, argument_names(listed))
  aliases <- c(
    nrounds = "rounds", learning_rate = "eta", min_split_loss = "gamma", reg_lambda = "lambda",
    reg_alpha = "alpha", nthreads = "nthread", random_state = "seed"
  )
  dotted <- stats::setNames(known, chartr("_", ".", known))[!known %in% names(aliases)]
  check <- function(settings) {
    objective <- check_string(settings[["objective"]] %||% "reg:", "objective")
    if (!grepl("^(reg:|count:|binary:logistic$)", objective)) {
      stop_argument("objective", "one that forecasts the outcome itself", objective)
    }
  }
  new_takes(
    known,
    refused = c(
      "data", "label", "weights", "num_class", "early_stopping_rounds", "interaction_constraints"
    ),
    aliases = c(aliases, dotted), abbreviated = FALSE, by_column = c(monotone_constraints = 0),
    check = check
  )
}

# xgboost computes in single precision and starts from 0.5, so under squared error the outcome is
# standardised. A booster is a pointer, so it is stored as its bytes.
fit_xgboost <- function(x, y, weights, family, settings) {
  objectives <- c(
    gaussian = "reg:squarederror", binomial = "reg:logistic", poisson = "count:poisson"
  )
  objective <- settings[["objective"]] %||% objectives[[family]]
  mean <- stats::weighted.mean(y, weights)
  scale <- if (objective == "reg:squarederror") c(mean, stats::sd(y)) else c(0, 1)
  settings$base_score <- ((settings[["base_score"]] %||% mean) - scale[1]) / scale[2]
  defaults <- list(objective = objective, eta = 0.05, nthread = 1)
  if (!identical(settings[["booster"]], "gblinear")) {
    counts_rows <- objective %in% c("reg:squarederror", "reg:absoluteerror", "reg:quantileerror")
    defaults <- c(
      defaults,
      max_depth = 4, min_child_weight = if (counts_rows) 10 else 1, tree_method = "hist"
    )
  }
  # A learner may have been saved with this alias.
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

# The bytes hold no settings, and without this one a booster takes every core. The function that
# sets it has another name from version 3.
load_booster <- function(bytes, threads) {
  setters <- c("xgb.model.parameters<-", "xgb.parameters<-")
  set <- getExportedValue("xgboost", intersect(setters, getNamespaceExports("xgboost"))[1])
  set(xgboost::xgb.load.raw(bytes), list(nthread = threads))
}

predict_xgboost <- function(model, x, settings) {
  booster <- load_booster(model$bytes, settings[["nthread"]] %||% 1)
  data <- xgboost::xgb.DMatrix(unname(x), nthread = 1)
  model$scale[1] + model$scale[2] * predict(booster, data)
}
