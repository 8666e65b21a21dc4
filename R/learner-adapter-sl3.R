#' @rdname lrn_sl3
#' @export
lrn_sl3 <- function(learner = sl3::Lrnr_glm$new(), formula = NULL, refit = NULL, min_rows = 10,
                    quantiles = FALSE) {
  wrapped <- adapter("sl3", formula, refit, min_rows)
  check_part(learner, "learner", "Lrnr_base", "sl3::Lrnr_glm$new()")
  wrapped$gives_mean <- !check_flag(quantiles, "quantiles")
  each <- lapply(unstack_sl3(learner), function(single) {
    wrapped$settings$user$learner <- serialize(single, NULL)
    last <- utils::tail(
      if (inherits(single, "Pipeline")) single$params$learners else list(single), 1
    )
    wrapped$settings$classes <- "categorical" %in% last[[1]]$properties
    replace(
      wrapped, c("stem", "label"),
      list(class(last[[1]])[1], sprintf("lrn_sl3(%s)", class(single)[1]))
    )
  })
  if (length(each) == 1) {
    each[[1]]
  } else {
    stats::setNames(each, make.unique(gather(each, "stem"), sep = "_"))
  }
}

about_sl3 <- list(
  package = "sl3", model = "Any sl3 learner", losses = c("square", "log"), columns = "all",
  bytes = TRUE
)

# Learners that each give one column.
unstack_sl3 <- function(learner) {
  steps <- unname(learner$params[["learners"]])
  if (inherits(learner, "Stack")) {
    return(unlist(lapply(steps, unstack_sl3)))
  }
  ends <- if (inherits(learner, "Pipeline")) unstack_sl3(steps[[length(steps)]])
  if (length(ends) < 2) {
    return(list(learner))
  }
  lapply(ends, function(end) do.call(sl3::Pipeline$new, c(steps[-length(steps)], end)))
}

matrix_task <- function(x, y, weights, type) {
  data <- data.frame(x, .outcome = y, .weight = weights, check.names = FALSE)
  sl3::sl3_Task$new(
    data, colnames(x), ".outcome",
    sl3::variable_type(type, if (type == "binomial") 0:1 else levels(y)),
    weights = if (any(weights != weights[1])) ".weight"
  )
}

fit_sl3 <- function(x, y, weights, family, settings) {
  type <- if (family == "binomial" && is_binary(y)) "binomial" else "continuous"
  if (family == "multinomial") type <- "categorical"
  fit <- unserialize(settings$learner)$train(matrix_task(x, y, weights, type))
  list(fit = fit, type = type, levels = levels(y))
}

# sl3's scheduler draws random numbers that no forecast depends on.
predict_sl3 <- function(model, x) {
  rng <- save_rng()
  on.exit(restore_rng(rng))
  if (model$type != "categorical") {
    return(as.matrix(model$fit$base_predict(matrix_task(x, 0, 1, model$type))))
  }
  task <- matrix_task(x, factor(model$levels[1], model$levels), 1, model$type)
  unpack_classes(model$fit$base_predict(task), model$levels)
}

# From sl3's packed forecasts to a matrix with a column for each of `levels`.
unpack_classes <- function(packed, levels) {
  if (is.data.frame(packed)) packed <- packed[[1]]
  if (!is.list(packed)) stop("The sl3 learner gave no probability for each class.")
  forecast <- sl3::unpack_predictions(packed)
  if (ncol(forecast) != length(levels)) stop("The sl3 learner gave another number of classes.")
  if (setequal(colnames(forecast), levels)) forecast[, levels, drop = FALSE] else forecast
}
