# The parts of a forecast, which add up to it.

# A matrix for each output, with a row for each of `rows`. `outputs` are their predictions.
forecast_parts <- function(fit, rows, outputs, type) {
  rows$trouble <- new_trouble()
  split_forecasts(fit$spec, outputs, if (type == "terms") typical_columns(fit), function(alter) {
    fit_step(fit, rows, new_pass("predict", alter = alter))$outputs
  })
}

# Each output has its `forecast`, and the columns of its `candidates` and `weights`. The terms get
# parts too if their columns' `means` are given; `again(alter)` forecasts with altered columns.
split_forecasts <- function(spec, outputs, means, again) {
  shares <- function(output, weights) {
    parts <- column_matrix(Map(`*`, weights, output$candidates), spec$library$names)
    replace(parts, is.na(parts), 0)
  }
  parts <- lapply(outputs, function(output) shares(output, output$weights))
  if (!is.null(means)) {
    moves <- lapply(stats::setNames(nm = formula_terms(spec)), function(term) {
      typical <- again(function(columns, x) {
        for (j in which(terms_of_blocks(columns$block, spec$plan$classes) == term)) {
          mean <- c(means, 0)[match(columns$name[j], names(means), length(means) + 1)]
          x[[j]][!is.na(x[[j]])] <- mean
        }
        x
      })
      Map(`-`, parts, Map(shares, typical, pluck(outputs, "weights")))
    })
    parts <- lapply(seq_along(parts), function(i) {
      own <- pluck(moves, i)
      cbind(do.call(cbind, lapply(own, rowSums)), Reduce(`-`, own, parts[[i]]))
    })
  }
  Map(function(parts, output) {
    rest <- output$forecast - rowSums(parts)
    cbind(parts, `(adjustment)` = rest * (abs(rest) > 1e-13 * rowSums(abs(parts))))
  }, parts, outputs)
}

# The terms of the fit's own formula. Those of a stream are the columns of its population's model.
formula_terms <- function(spec) {
  blocks <- spec$plan$blocks
  if (!is.null(spec$pooling)) blocks <- blocks[spec$library$shared[[1]]$blocks]
  unique(terms_of_blocks(names(blocks)[gather(blocks, "type") == "term"], spec$plan$classes))
}

# The mean of each of their columns, in the rows that the population's regression was last fitted
# to.
typical_columns <- function(fit) {
  target <- fit$state$targets[[1]]
  models <- target$learners$shared[[1]]$timeline$models
  if (length(models) == 0) stop_posl("empty_data", "The fit has learned from no row yet.")
  columns <- target$design$columns
  names <- columns$name[columns$block %in% fit$spec$library$shared[[1]]$blocks]
  means <- with_intact_state(core_linear_means(models[[length(models)]]))
  stats::setNames(means, names[seq_along(means)])[!is.na(means)]
}
