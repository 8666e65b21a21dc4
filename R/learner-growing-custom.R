# A growing ensemble of learners written in R. The weights are the core's.
#
# The model has the `shares` of each quantile, a chunked list of the `rounds` of examples, their
# `count`, and the living `experts`. An expert has its `model`, the `columns` that it sees, and the
# count at its last fit in `fitted`.

#' @export
fit_model.posl_learner_growing <- function(learner, previous, examples, context) {
  spec <- learner[c("name", "parameters")]
  losses <- quantile_losses(learner$loss)
  model <- previous %||% list(
    shares = rep(list(core_grow(spec, NULL, NULL, NA)), length(losses)), count = 0,
    experts = vector("list", length(learner$members))
  )
  for (at in split.default(seq_along(examples$y), examples$tick)) {
    round <- take_values(examples, at)
    model$count <- model$count + 1
    seed_for(context$batch, learner, context$subject, model$count, "score")
    each <- expert_forecasts(learner, model, round$x, context)
    before <- expert_numbers(learner, model)
    model$shares <- Map(function(share, loss, forecasts) {
      made <- combine_experts(forecasts, share$weights)
      costs <- round$weight * loss_matrix(loss, cbind(made, forecasts), round$y)
      costs[is.na(costs)] <- costs[, 1][row(costs)[is.na(costs)]]
      costs <- colSums(costs, na.rm = TRUE) / length(at)
      core_grow(spec, share$state, unname(costs[-1]), costs[1])
    }, model$shares, losses, each$forecasts)
    model$rounds <- chunked_append(model$rounds, round)
    model$experts <- model$experts[match(expert_numbers(learner, model), before)]
    model$experts <- refit_experts(learner, model, context)
  }
  model
}

expert_numbers <- function(learner, model) {
  kinds <- length(learner$members)
  rep(model$shares[[1]]$cohorts * kinds, each = kinds) + seq_len(kinds)
}

refit_experts <- function(learner, model, context) {
  kinds <- length(learner$members)
  Map(function(expert, number) {
    kind <- (number - 1) %% kinds + 1
    member <- learner$members[[kind]]
    before <- max(0, (number - 1) %/% kinds - 1) * learner$parameters[["epoch"]]
    needed <- max(
      member$schedule[["every"]], member$schedule[["growth"]] * (expert$fitted - before)
    )
    if (!is.null(expert) && model$count - expert$fitted < needed) {
      return(expert)
    }
    previous <- if (absorbed(member, expert$model, NULL)) expert$model
    first <- 1 + if (is.null(previous)) before else expert$fitted
    rows <- bind_examples(chunked_items(model$rounds)[first:model$count], length(context$design$x))
    if (is.null(previous) && length(rows$y) < member$schedule[["min_rows"]]) {
      return(expert)
    }
    context$design <- context$design$members[[kind]]
    context[c("subject", "step")] <- list(paste(context$subject, number), model$count)
    rows$x <- rows$x[, context$design$within, drop = FALSE]
    fit <- fit_model(member, previous, in_window(member, rows), context)
    if (!is.null(fit$failure)) {
      what <- sprintf("An expert of `%s` could not be fitted", learner$id)
      note_trouble(context$batch, what, context$at, fit$failure)
    }
    list(model = fit, columns = context$design$within, fitted = model$count)
  }, model$experts, expert_numbers(learner, model))
}

# For each quantile, a matrix of `forecasts` with a column for each expert; and the first `failure`.
expert_forecasts <- function(learner, model, x, context) {
  results <- Map(function(expert, member) {
    if (!is.null(expert)) {
      forecast_model(member, expert$model, x[, expert$columns, drop = FALSE], context)
    }
  }, model$experts, learner$members)
  size <- nrow(x) * length(model$shares)
  values <- vapply(results, function(result) result$value %||% rep(NA_real_, size), numeric(size))
  values <- array(
    replace(values, !is.finite(values), NA), c(nrow(x), size / nrow(x), length(results))
  )
  list(
    forecasts = lapply(asplit(values, 2), matrix, nrow(x)), failure = gather(results, "failure")[1]
  )
}

combine_experts <- function(forecasts, weights) {
  weights <- rep(weights, each = nrow(forecasts)) * !is.na(forecasts)
  rowSums(weights * forecasts, na.rm = TRUE) / rowSums(weights)
}

#' @export
forecast_model.posl_learner_growing <- function(learner, model, x, context) {
  each <- expert_forecasts(learner, model, x, context)
  weights <- pluck(model$shares, "weights")
  value <- unlist(Map(combine_experts, each$forecasts, weights))
  if (anyNA(value) && !is.null(each$failure)) {
    return(each["failure"])
  }
  for (q in seq_len(is_traced(learner, context$batch) * length(weights))) {
    traces <- apply(each$forecasts[[q]], 1, simplify = FALSE, function(forecasts) {
      c(rbind(expert_numbers(learner, model), forecasts, weights[[q]]))
    })
    note_traces(learner, context$batch, q, traces, context$at)
  }
  list(value = value)
}
