# Learners that call another package. An adapter called `name` is one file that defines:
#
#   about_<name>    its `package`, `model` and the `losses` that it can fit; see list_learners().
#                   `columns` is "all", "varying" (the default) or "independent". With `bytes`, its
#                   models are stored serialised, because they may hold pointers or environments.
#                   With `classes`, it has the family "multinomial": `y` is a factor, and a forecast
#                   has a column for each level. With `series`, see R/learner-adapter-series.R
#   takes_<name>    a function of the user's settings that says which are allowed; see new_takes()
#   fit_<name>      a function of any of x, y, weights, tau, family, subject and settings
#   predict_<name>  a function of any of model, x, tau, horizon and settings
#
# The functions are found by name, so a saved fit runs the current ones. `settings` are the user's
# dots, `own` are the constructor's checked arguments, and `size` is made by size_argument().
adapter <- function(name, formula, refit, min_rows, settings = list(), own = list(), size = NULL) {
  about <- get(paste0("about_", name))
  check_package(about$package, sprintf("`lrn_%s()`", name))
  if (length(settings) > 0 || !is.null(size)) settings <- check_settings(name, settings, own, size)
  settings <- c(settings, own)
  learner <- new_learner(
    function(x, y) NULL, function(model, x) NULL,
    name = name, formula = formula, refit = refit, min_rows = min_rows
  )
  learner$functions <- list(fit = "fit_adapter", predict = "predict_adapter")
  learner[c("name", "label", "paced")] <- list("adapter", sprintf("lrn_%s()", name), TRUE)
  learner$package <- about$package
  learner$gives_mean <- !"pinball" %in% about$losses
  functions <- vapply(settings, is.function, NA)
  settings[functions] <- lapply(settings[functions], detach_function)
  learner$settings <- list(name = name, user = settings)
  learner
}

# Under a loss that it cannot fit, an adapter fits the mean.
settle_adapter <- function(learner, setting) {
  loss <- setting$loss
  about <- about_adapter(learner$settings)
  families <- c(log = "binomial", poisson = "poisson")
  if (loss$name %in% intersect(names(families), about$losses)) {
    learner$settings$family <- families[[loss$name]]
    if (loss$name == "log") learner$settings$bounds <- loss$range
  }
  check_settings_suit(learner, wanted_quantiles(loss))
  if (isTRUE(about$series)) {
    learner$counts_rows <- TRUE
    lags <- call("lags", setting$outcome, seq_len(learner$settings$user$window))
    learner$formula <- eval(call("~", lags), baseenv())
  }
  learner
}

# Format 1 knew an adapter by its package.
adapter_name <- function(settings) settings$name %||% settings$package

about_adapter <- function(settings) get(paste0("about_", adapter_name(settings)))

call_adapter <- function(what, settings, arguments) {
  loadNamespace(about_adapter(settings)$package)
  fn <- get(paste0(what, "_", adapter_name(settings)))
  arguments <- c(arguments, list(
    family = settings$family %||% "gaussian", subject = settings$subject,
    horizon = settings$horizon, settings = settings$user
  ))
  call_with_settings(fn, arguments[names(formals(fn))], list())
}

fit_adapter <- function(x, y, weights, tau, settings) {
  about <- about_adapter(settings)
  columns <- if (identical(about$columns, "all")) {
    seq_len(ncol(x))
  } else {
    informative_columns(x, identical(about$columns, "independent"))
  }
  if (length(columns) == 0 || all(y == y[1])) {
    constant <- if (is.factor(y)) {
      c(proportions(rowsum(weights, y)))
    } else if (is.null(tau)) {
      stats::weighted.mean(y, weights)
    } else {
      weighted_quantile(y, weights, tau)
    }
    return(list(constant = constant))
  }
  if (!is.null(settings$bounds)) y <- (y - settings$bounds[1]) / diff(settings$bounds)
  settings$user <- settings_for_columns(settings, colnames(x), columns)
  arguments <- list(x = x[, columns, drop = FALSE], y = y, weights = weights, tau = tau)
  fit <- function() stored_model(call_adapter("fit", settings, arguments), settings, arguments)
  if (!isTRUE(about$series)) {
    return(list(columns = columns, object = fit()))
  }
  key <- series_key(y, settings)
  list(columns = columns, object = remembered(settings$memo, key, fit()), key = key)
}

# A model may have been saved before its adapter serialised them.
adapter_object <- function(model, settings) {
  serialised <- isTRUE(about_adapter(settings)$bytes) && is.raw(model$object)
  if (serialised) unserialize(model$object) else model$object
}

predict_adapter <- function(model, x, tau, settings) {
  if (!is.null(model$constant)) {
    return(rep(model$constant, each = nrow(x)))
  }
  if (isTRUE(about_adapter(settings)$series)) {
    return(series_forecasts(model, x, settings))
  }
  # With a tuned BLAS, the last digit of a row's product depends on the rows beside it.
  rlang::local_options(matprod = "internal")
  object <- adapter_object(model, settings)
  arguments <- list(model = object, x = x[, model$columns, drop = FALSE], tau = tau)
  forecast <- call_adapter("predict", settings, arguments)
  bounds <- settings$bounds
  if (is.null(bounds)) forecast else bounds[1] + diff(bounds) * forecast
}
