# Fitting and applying super learners.
#
# An ensemble has the `models` of the library's shared learners, the `offsets` that turn means into
# quantiles, and `weights` with a row for each quantile.

# The state of a fit: the `means` of the design's columns, the `whole` ensemble, those `without`
# each fold that intervals need, and the results for each of the rows that were `given`, in the
# user's order. `part` is each row's fold.
fit_ensembles <- function(spec, batch, part, given) {
  features <- independent_features(spec$plan, NULL, batch)
  folds <- seq_len(spec$cv$v)
  pairs <- if (spec$outer) lapply(asplit(utils::combn(folds, 2), 2), c)
  fits <- share_out(
    lapply(c(folds, list(NULL), pairs), function(out) list(folds = out)), fit_without, batch,
    spec = spec, bare = bare_batch(batch), features = features, part = part
  )
  # Fills in the rows of `fold`, in a matrix for each learner.
  fill_fold <- function(into, forecasts, fold) {
    Map(function(all, own) `[<-`(all, which(part == fold), , own), into, forecasts)
  }
  empty <- lapply(spec$library$shared, function(learner) {
    matrix(NA_real_, length(batch$y), forecast_count(learner, batch))
  })
  crossed <- empty
  for (fold in folds) crossed <- fill_fold(crossed, fits[[fold]]$forecasts[[1]], fold)
  whole <- new_ensemble(spec, fits[[length(folds) + 1]]$models, crossed, batch, features)
  means <- vapply(features$x, function(x) stats::weighted.mean(x, batch$weight, na.rm = TRUE), 0)
  state <- list(design = features$design, means = means, whole = whole)
  if (any(rowSums(whole$weights != 0) == 0)) note_zero_weights(batch, seq_along(batch$y))
  result <- apply_ensemble(spec, whole, crossed, batch, features)
  if (spec$outer) {
    inner <- rep(list(empty), length(folds))
    for (fit in utils::tail(fits, length(pairs))) {
      inner[rev(fit$folds)] <- Map(fill_fold, inner[rev(fit$folds)], fit$forecasts, fit$folds)
    }
    without <- lapply(folds, function(fold) {
      batch$weight <- batch$weight * (part != fold)
      new_ensemble(spec, fits[[fold]]$models, inner[[fold]], batch, features)
    })
    for (fold in folds) {
      at <- which(part == fold)
      result$forecast[at, ] <- apply_ensemble(
        spec, without[[fold]], take_values(crossed, at), take_rows(batch, at),
        slice_design(features, at)
      )$forecast
    }
    state$without <- without[conformal_folds(spec)]
  }
  result <- c(list(y = batch$y, weight = batch$weight, fold = part), result)
  result <- take_values(result, given_order(batch$row, given))
  result$weight[is.na(result$weight)] <- 0
  levels <- class_levels(spec)
  if (!is.null(levels)) result$y <- factor(result$y, seq_along(levels), levels)
  c(state, result)
}

# The learners' `forecasts` of each of the item's `folds`, from fits to the others. Fits without two
# folds serve nothing else, so their `models` are dropped.
fit_without <- function(item, outlets, spec, bare, features, part) {
  batch <- with_outlets(bare, outlets)
  teaching <- which(batch$weight > 0 & !part %in% item$folds)
  blocks <- pluck(spec$library$shared, "blocks")
  models <- vector("list", length(blocks))
  # Learners with the same columns share their examples.
  for (same in split(seq_along(blocks), match(blocks, blocks))) {
    designs <- lapply(spec$library$shared[same], learner_design, features)
    examples <- as_examples(batch, designs[[1]], teaching)
    models[same] <- Map(fit_fold, spec$library$shared[same], list(examples), list(batch), designs)
  }
  forecasts <- lapply(item$folds, function(fold) {
    at <- which(part == fold)
    library_forecasts(spec, models, take_rows(batch, at), slice_design(features, at))
  })
  list(folds = item$folds, forecasts = forecasts, models = if (length(item$folds) < 2) models)
}

# No more rows will come, so too few are a failure.
fit_fold <- function(learner, examples, ...) {
  least <- learner$schedule[["min_rows"]]
  if (length(examples$y) < least) {
    return(list(failure = sprintf("It had fewer training rows than its `min_rows`, %.0f.", least)))
  }
  fit_once(learner, examples, ...)
}

# For each learner, a matrix of its forecasts.
library_forecasts <- function(spec, models, batch, features) {
  n <- length(batch$y)
  Map(function(learner, model) {
    columns <- forecast_fits(learner, one_fit(model, n), batch, learner_design(learner, features))
    do.call(cbind, lapply(columns, usable_forecasts, learner, batch))
  }, spec$library$shared, models)
}

# From cross-validated `forecasts`, on the rows that have a weight.
new_ensemble <- function(spec, models, forecasts, batch, features) {
  if (has_classes(spec)) {
    forecasts <- lapply(forecasts, function(x) cbind(of_observed_class(x, batch$y)))
    batch$y[!is.na(batch$y)] <- 1
  }
  weight <- batch$weight
  at <- which(weight > 0)
  offsets <- Map(function(learner, forecast) {
    known <- at[!is.na(forecast[at, 1])]
    if (learner$gives_mean && !is.null(spec$loss$tau) && length(known) > 0) {
      weighted_quantile(batch$y[known] - forecast[known, 1], weight[known], spec$loss$tau)
    }
  }, spec$library$shared, forecasts)
  ensemble <- list(models = models, offsets = offsets)
  experts <- ensemble_candidates(spec, ensemble, forecasts)[-1]
  if (is.null(spec$rule$blocks)) {
    # A learner that never forecast, or whose last fit failed, would keep its first weight.
    failed <- vapply(models[-1], has_failed, NA)
    works <- !failed & !vapply(experts, function(x) all(is.na(x[at, ])), NA)
    if (!any(works)) works[] <- TRUE
    weights <- matrix(0, quantile_count(spec$loss), length(experts))
    weights[, works] <- fixed_weights(spec, experts[works], batch)
  } else {
    ensemble$rule <- conditional_step(spec, NULL, experts, batch, features)$state
    each <- conditional_step(spec, ensemble$rule, experts, batch, features)$weights
    weights <- do.call(rbind, lapply(each, vapply, mean, 0))
  }
  dimnames(weights) <- list(quantile_names(spec$loss), spec$library$names)
  c(ensemble, list(weights = weights))
}

fixed_weights <- function(spec, experts, batch) {
  at <- which(batch$weight > 0)
  experts <- array(
    unlist(lapply(experts, function(x) x[at, ])),
    c(length(at), dim(experts[[1]])[2], length(experts))
  )
  if (dim(experts)[2] == 1) dim(experts) <- dim(experts)[-2]
  empty <- mixture(
    model = mean_rule(spec$rule), loss.type = spec$loss, keep = "none",
    threads = spec$control$threads
  )
  # Rows in which every learner slept are reported when they are forecast.
  mix <- suppressWarnings(
    predict(empty, experts, batch$y[at], online = FALSE, weights = batch$weight[at]),
    classes = "posl_warning_trouble"
  )
  matrix(mix$coefficients, quantile_count(spec$loss))
}

# The rule stage for weights that depend on covariates. Without a `state` it only learns from the
# rows, one by one. With one it only forecasts them, from an origin after all that it learned.
conditional_step <- function(spec, state, experts, batch, features) {
  learning <- is.null(state)
  rows <- rows_in_turn(batch, batch$y, if (learning) batch$weight else numeric(length(batch$y)))
  if (!learning) rows$tick[] <- Inf
  quantiles <- seq_len(quantile_count(spec$loss))
  candidates <- lapply(quantiles, function(q) lapply(experts, function(x) x[, q]))
  advice <- new_advice(candidates, rows$y, rep(list(rows$weight), length(quantiles)), features)
  nobody <- rep(list(list(NULL)), length(quantiles))
  rule_step(state, nobody, rows, advice, independent_weighting(spec), if (!learning) TRUE)
}

independent_weighting <- function(spec) {
  shared_weighting(bind_rule(spec$rule, spec$loss, decay_none()), spec$loss)
}

# For the population and then each learner, a matrix with a column for each quantile.
ensemble_candidates <- function(spec, ensemble, forecasts) {
  each <- Map(function(forecast, offsets, learner) {
    if (is.null(offsets)) {
      return(matrix(forecast, NROW(forecast), quantile_count(spec$loss)))
    }
    within_range(outer(forecast[, 1], offsets, `+`), learner)
  }, forecasts, ensemble$offsets, spec$library$shared)
  default <- c(TRUE, spec$library$default)
  # A range that was only seen leaves the learners that the user named alone.
  Map(clamp, each, list(fixed_range(spec), spec$limits)[1 + default])
}

# The combined `forecast`, and for each quantile or class a matrix of the `candidates`. If
# `weighed`, also a matrix of the rows' `weights`.
apply_ensemble <- function(spec, ...) {
  if (has_classes(spec)) apply_to_classes(spec, ...) else combine_candidates(spec, ...)
}

combine_candidates <- function(spec, ensemble, forecasts, batch, features, weighed = FALSE) {
  each <- ensemble_candidates(spec, ensemble, forecasts)
  candidates <- lapply(seq_len(quantile_count(spec$loss)), function(q) {
    column_matrix(lapply(each[-1], function(x) x[, q]), spec$library$names)
  })
  weighting <- independent_weighting(spec)
  made <- if (is.null(weighting$rule$blocks)) {
    outputs <- lapply(seq_along(candidates), function(q) {
      weigh_candidates(candidates[[q]], ensemble$weights[q, ], weighting, weighed)
    })
    list(forecasts = pluck(outputs, "forecast"), weights = pluck(outputs, "weights"))
  } else {
    conditional_step(spec, ensemble$rule, each[-1], batch, features)
  }
  population <- matrix_columns(each[[1]])
  combined <- final_forecasts(made$forecasts, population, batch, spec$loss, spec$limits)
  c(
    list(forecast = do.call(cbind, combined), candidates = candidates),
    if (weighed) list(weights = lapply(made$weights, column_matrix, spec$library$names))
  )
}

# One output's `forecast`, and the columns of its rows' `weights` if `weighed`. Sleepers hand their
# weight to the others.
weigh_candidates <- function(experts, weights, weighting, weighed) {
  if (is_median(weighting$rule)) {
    return(core_row_medians(matrix_columns(unname(experts)), lapply(weights, rep, nrow(experts))))
  }
  model <- if (weighting$rule$linear) "linear" else "convex"
  advice <- list(experts = to_rule_scale(experts, weighting), awake = 1 * !is.na(experts))
  list(
    forecast = from_rule_scale(oracle_forecast(model, weights, advice), weighting),
    weights = if (weighed) {
      lapply(seq_along(weights), function(k) {
        advice$experts <- advice$awake * (col(experts) == k)
        share <- oracle_forecast(model, weights, advice)
        replace(share, is.na(share), 0)
      })
    }
  )
}

# Gives `use(apply)` of the rows of `newdata`; see with_applier(). `copies` of the results may be
# held.
with_new_rows <- function(fit, newdata, use, copies = 1) {
  spec <- fit$spec
  trouble <- new_trouble()
  data <- fit_data(fit, newdata, "newdata")
  rows <- independent_rows(spec, data, "newdata", spec$plan$columns$known, trouble)
  check_memory(c(nrow(data), row_size(spec), copies), "the results", "Give fewer rows at a time.")
  result <- with_applier(fit, rows, use)
  report_trouble(trouble)
  result
}

# Gives `use(apply)`. `apply()` is apply_ensemble() on these `rows`, whose columns it may `alter`.
with_applier <- function(fit, rows, use) {
  spec <- fit$spec
  rng <- save_rng()
  on.exit(restore_rng(rng))
  seed <- function() seed_for(list(seed = spec$control$seed), NULL, "", 0, "predict")
  seed()
  batch <- independent_batch(rows, spec)
  features <- independent_features(spec$plan, fit$state$design, batch)
  use(function(ensemble = fit$state$whole, alter = NULL, weighed = FALSE) {
    if (!is.null(alter)) {
      seed()
      batch$trouble <- new_trouble()
    }
    own <- features
    if (!is.null(alter)) own$x <- alter(own$design$columns, own$x)
    with_intact_state({
      each <- library_forecasts(spec, ensemble$models, batch, own)
      apply_ensemble(spec, ensemble, each, batch, own, weighed)
    })
  })
}
