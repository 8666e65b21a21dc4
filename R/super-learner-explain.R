# What a super learner's forecasts are made of: its terms, models and errors.

#' @rdname term_importance
#' @export
term_importance.posl_super_learner <- function(object, data, ..., repeats = 3) {
  check_no_dots(...)
  fit <- check_fit(object)
  spec <- fit$spec
  data <- with_labelled_outcomes(fit_data(fit, data, "data"), spec)
  rows <- independent_rows(spec, data, "data", unique(unlist(spec$plan$columns)), new_trouble())
  class <- if (has_classes(spec)) read_classes(spec$plan, rows)
  y <- if (is.null(class)) read_outcome(spec$plan, rows) else 1 + 0 * class
  with_applier(fit, rows, function(apply) {
    importance_table(spec, repeats, function(alter) {
      forecast <- apply(alter = alter)$forecast
      if (!is.null(class)) forecast <- cbind(of_observed_class(forecast, class))
      Map(function(forecast, loss) {
        list(losses = loss_values(loss, forecast, y), weight = 1 * !is.na(y), horizon = 1)
      }, matrix_columns(forecast), quantile_losses(spec$loss))
    })
  })
}

#' @export
learner_model.posl_super_learner <- function(object, learner, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  library <- fit$spec$library
  at <- learner_place(library, learner)
  model <- fit$state$whole$models[[at]]
  if (has_classes(fit$spec)) {
    return(class_model(library$shared[[at]], model, learner, class_levels(fit$spec)))
  }
  own_model(library$shared[[at]], model, learner)
}

learner_place <- function(library, name) {
  shared_places(library)[match(check_choice(name, "learner", library$names), library$names)]
}

# A matrix of parts for each quantile or class. `apply` is that of with_applier().
independent_parts <- function(fit, apply, type) {
  outputs <- function(alter = NULL) {
    made <- apply(alter = alter, weighed = is.null(alter))
    lapply(seq_along(made$candidates), function(q) {
      list(
        forecast = made$forecast[, q], candidates = matrix_columns(made$candidates[[q]]),
        weights = if (is.null(alter)) matrix_columns(made$weights[[q]])
      )
    })
  }
  if (type == "terms" && is.null(fit$state$means)) {
    stop_posl(
      "unsupported", "This fit was saved without the means of its terms.", "Fit it again.",
      argument = "type"
    )
  }
  means <- if (type == "terms") stats::setNames(fit$state$means, fit$state$design$columns$name)
  split_forecasts(fit$spec, outputs(), means[!is.na(means)], outputs)
}

# The coefficients are read off probes of the mean row, as in R/fit-coef.R.
independent_coefficients <- function(fit, name) {
  spec <- fit$spec
  at <- learner_place(spec$library, name)
  learner <- spec$library$shared[[at]]
  if (has_classes(spec)) {
    model <- learner_model(fit, name)
    return(if (is.matrix(model)) model else stop_not_linear(name))
  }
  check_has_terms(learner, name)
  design <- fit$state$design
  width <- length(design$columns$name)
  x <- fit$state$means %||% numeric(width)
  x[is.na(x)] <- 0
  probe <- seq_len(probe_count(width))
  rows <- new_rows(as.character(probe), probe, probe, "the mean row", new_trouble())
  rows[c("experienced", "y")] <- list(TRUE, list(NA_real_ * probe))
  features <- list(design = design, x = probed_columns(as.list(x), probe, width))
  rng <- save_rng()
  on.exit(restore_rng(rng))
  forecasts <- with_intact_state({
    library_forecasts(spec, fit$state$whole$models, independent_batch(rows, spec), features)
  })
  forecasts <- matrix_columns(ensemble_candidates(spec, fit$state$whole, forecasts)[[at]])
  by_output(lapply(forecasts, read_slopes, design$columns, x, learner), spec)
}

# The variance that a mean on the original scale needs. As in a stream, a wild error counts little.
crossed_variance <- function(state, inverse) {
  at <- which(state$weight > 0)
  error <- state$y[at] - state$forecast[at, 1]
  most <- 6 * stats::weighted.mean(abs(error), state$weight[at])
  terms <- error_terms(pmin(pmax(error, -most), most), inverse)
  variance_of_terms(stats::weighted.mean(terms, state$weight[at]), inverse)
}
