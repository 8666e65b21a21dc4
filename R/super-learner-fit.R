# Fitting and applying super learners.
#
# An ensemble has the `models` of the library's shared learners, the `offsets` that turn means into
# quantiles, and `weights` with a row for each quantile.

# The state of a fit: the `whole` ensemble, those `without` each fold that intervals need, and the
# results for each row in the user's order.
fit_ensembles <- function(spec, batch) {
  features <- independent_features(spec, NULL, batch)
  batch$features <- features
  folds <- seq_len(spec$cv$v)
  pairs <- if (spec$outer) lapply(asplit(utils::combn(folds, 2), 2), c)
  sent <- batch[!names(batch) %in% c("trouble", "columns")]
  fits <- share_out(
    lapply(c(folds, list(NULL), pairs), function(out) list(folds = out)), fit_without,
    list(trouble = batch$trouble, distribute = spec$control$distribute),
    spec = spec, sent = sent
  )
  # Fills in the rows of `fold`, in a matrix for each learner.
  fill_fold <- function(into, forecasts, fold) {
    Map(function(all, own) `[<-`(all, which(batch$part == fold), , own), into, forecasts)
  }
  empty <- lapply(spec$library$shared, function(learner) {
    matrix(NA_real_, length(batch$y), if (learner$gives_mean) 1 else quantile_count(spec$loss))
  })

  crossed <- empty
  for (fold in folds) crossed <- fill_fold(crossed, fits[[fold]]$forecasts[[1]], fold)
  whole <- new_ensemble(spec, fits[[length(folds) + 1]]$models, crossed, batch, batch$weight)
  state <- list(design = features$design, whole = whole)
  if (any(rowSums(whole$weights != 0) == 0)) note_zero_weights(batch, seq_along(batch$y))
  result <- apply_ensemble(spec, whole, crossed, batch)

  if (spec$outer) {
    inner <- rep(list(empty), length(folds))
    for (fit in utils::tail(fits, length(pairs))) {
      inner[rev(fit$folds)] <- Map(fill_fold, inner[rev(fit$folds)], fit$forecasts, fit$folds)
    }
    without <- lapply(folds, function(fold) {
      weight <- batch$weight * (batch$part != fold)
      new_ensemble(spec, fits[[fold]]$models, inner[[fold]], batch, weight)
    })
    for (fold in folds) {
      at <- batch$part == fold
      result$forecast[at, ] <- apply_ensemble(spec, without[[fold]], crossed, batch)$forecast[at, ]
    }
    state$without <- without[conformal_folds(spec)]
  }
  given <- given_order(batch$row, batch$given_rows)
  c(state, list(
    y = batch$y[given], weight = replace(batch$weight[given], is.na(given), 0),
    fold = batch$part[given],
    forecast = result$forecast[given, , drop = FALSE],
    candidates = lapply(result$candidates, function(x) x[given, , drop = FALSE])
  ))
}

independent_features <- function(spec, design, batch) {
  features_step(design, list(NULL, vector("list", length(batch$keys))), batch, spec$plan)
}

# The learners' `forecasts` of each of the item's `folds`, from fits to the others. Fits without two
# folds serve nothing else, so their `models` are dropped.
fit_without <- function(item, outlets, spec, sent) {
  batch <- c(sent, outlets["trouble"])
  features <- batch$features
  batch$weight <- batch$weight * !batch$part %in% item$folds
  models <- lapply(spec$library$shared, function(learner) {
    fit_once(learner, batch, learner_design(learner, features$design, features$x))
  })
  forecasts <- lapply(item$folds, function(fold) {
    library_forecasts(spec, models, batch, features, which(batch$part == fold))
  })
  list(folds = item$folds, forecasts = forecasts, models = if (length(item$folds) < 2) models)
}

# For each learner, a matrix of its forecasts of the rows `at`.
library_forecasts <- function(spec, models, batch, features, at) {
  batch[c("row", "subject", "age", "y")] <- lapply(batch[c("row", "subject", "age", "y")], `[`, at)
  x <- lapply(features$x, `[`, at)
  Map(function(learner, model) {
    design <- learner_design(learner, features$design, x)
    columns <- shared_forecast(
      learner, list(models = list(model), version = rep(1L, length(at))), batch, design
    )
    do.call(cbind, lapply(columns, usable_forecasts, learner, batch, logical(length(at))))
  }, spec$library$shared, models)
}

# From cross-validated `forecasts`, on the rows that have a `weight`.
new_ensemble <- function(spec, models, forecasts, batch, weight) {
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
    failed <- vapply(models[-1], function(model) is.list(model) && !is.null(model$failure), NA)
    works <- !failed & !vapply(experts, function(x) all(is.na(x[at, ])), NA)
    if (!any(works)) works[] <- TRUE
    weights <- matrix(0, quantile_count(spec$loss), length(experts))
    weights[, works] <- fixed_weights(spec, experts[works], batch, weight)
  } else {
    ensemble$rule <- conditional_step(spec, NULL, experts, batch, weight)$state
    weights <- typical_weights(spec, ensemble$rule, experts, batch)
  }
  dimnames(weights) <- list(quantile_names(spec$loss), spec$library$names)
  c(ensemble, list(weights = weights))
}

fixed_weights <- function(spec, experts, batch, weight) {
  at <- which(weight > 0)
  experts <- array(
    unlist(lapply(experts, function(x) x[at, ])),
    c(length(at), dim(experts[[1]])[2], length(experts))
  )
  if (dim(experts)[2] == 1) dim(experts) <- dim(experts)[-2]
  empty <- mixture(
    model = spec$rule, loss.type = spec$loss, keep = "none", threads = spec$control$threads
  )
  # Rows in which every learner slept are reported when they are forecast.
  mix <- suppressWarnings(
    predict(empty, experts, batch$y[at], online = FALSE, weights = weight[at]),
    classes = "posl_warning_trouble"
  )
  matrix(mix$coefficients, quantile_count(spec$loss))
}

# A rule whose weights depend on covariates runs over the rows as over a stream. It learns from them
# if they have a `weight`, and otherwise forecasts them.
conditional_step <- function(spec, state, experts, batch, weight = NULL) {
  stream <- as_stream(batch)
  place <- stream$tick + if (is.null(weight)) 2^31 else 0
  stream[c("time", "tick", "stamp", "age", "anchor")] <- list(place)
  stream[c("sets_weights", "horizon")] <- list(stream$opens, 1)
  weighting <- list(
    rule = bind_rule(spec$rule, spec$loss, decay_none()), pooling = pool_full(),
    decay = decay_none(), loss = spec$loss
  )
  candidates <- lapply(seq_len(quantile_count(spec$loss)), function(q) {
    lapply(experts, function(x) x[, q])
  })
  nobody <- rep(list(list(NULL)), length(candidates))
  advice <- new_advice(candidates, stream$y, list(weight %||% stream$weight))
  rule_step(state, nobody, stream, advice, batch$features, weighting, is.null(weight))
}

# The mean over the rows.
typical_weights <- function(spec, state, experts, batch) {
  weights <- conditional_step(spec, state, experts, batch)$weights
  do.call(rbind, lapply(weights, vapply, mean, 0))
}

# For the population and then each learner, a matrix with a column for each quantile.
ensemble_candidates <- function(spec, ensemble, forecasts) {
  each <- Map(function(forecast, offsets, learner) {
    if (is.null(offsets)) {
      return(matrix(forecast, NROW(forecast), quantile_count(spec$loss)))
    }
    within_range(outer(forecast[, 1], offsets, `+`), learner)
  }, forecasts, ensemble$offsets, spec$library$shared)
  possible_candidates(each, c(TRUE, spec$library$default), spec$limits, spec)
}

# The combined `forecast`, and for each quantile a matrix of the `candidates`. Sleepers hand their
# weight to the others.
apply_ensemble <- function(spec, ensemble, forecasts, batch) {
  each <- ensemble_candidates(spec, ensemble, forecasts)
  n <- nrow(each[[1]])
  candidates <- lapply(seq_len(quantile_count(spec$loss)), function(q) {
    matrix(
      unlist(lapply(each[-1], function(x) x[, q])), n,
      dimnames = list(NULL, spec$library$names)
    )
  })
  rule <- bind_rule(spec$rule, spec$loss, decay_none())
  combined <- if (is.null(rule$blocks)) {
    Map(function(experts, q) {
      advice <- list(experts = to_rule_scale(experts, rule, spec$loss), awake = 1 * !is.na(experts))
      made <- oracle_forecast(
        if (rule$linear) "linear" else "convex", ensemble$weights[q, ], advice
      )
      from_rule_scale(made, rule, spec$loss)
    }, candidates, seq_along(candidates))
  } else {
    conditional_step(spec, ensemble$rule, each[-1], batch)$forecasts
  }
  combined <- final_forecasts(combined, matrix_columns(each[[1]]), batch, spec$loss, spec$limits)
  list(forecast = do.call(cbind, combined), candidates = candidates)
}
