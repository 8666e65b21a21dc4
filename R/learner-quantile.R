#' Online quantile regression
#'
#' A linear model for each quantile of the loss, or for the median if the loss has none. It takes
#' one Newton step for each row, in constant memory, and tends to the exact quantile regression as
#' rows come. Its first 50 rows are fitted as if the errors were normal. For the exact fit to a
#' small sample, use [lrn_quantreg()].
#'
#' The other native learners forecast a mean. Under [loss_pinball()], each is turned into quantiles
#' by the distribution of its past errors; see `vignette("quantiles", package = "posl")`.
#'
#' @inheritParams lrn_glm
#' @inherit lrn_mean return
#' @family learners
#' @export
#' @examples
#' spots <- data.frame(n = as.numeric(sunspot.month))
#' fit <- posl(n ~ lags(n, 1:3), spots,
#'   historical = list(direct = lrn_quantile(), from_mean = lrn_glm()), individual = list(),
#'   loss = loss_pinball(c(0.1, 0.9))
#' )
#' risk(fit)
lrn_quantile <- function(ridge = 0, formula = NULL) {
  ridge <- check_number(ridge, "ridge", min = 0)
  learner_part(
    "posl_learner_quantile", "quantile", "quantile", part_label("lrn_quantile", ridge = ridge),
    formula, new_schedule(NULL, growth = 0.01),
    parameters = c(ridge = ridge, forgetting = 1, from_pooled = 0, toward_last = 0),
    follows_time = TRUE, gives_mean = FALSE
  )
}

# Its states and models have an element for each quantile.
#' @export
shared_learn.posl_learner_quantile <- function(learner, state, batch, design, cuts) {
  each <- core_learners(learner, design, batch, pooled = FALSE)
  results <- lapply(seq_along(each), function(q) {
    core_pooled_learn(batch, state[[q]], each[[q]], design, cuts)
  })
  list(
    state = lapply(results, `[[`, "state"),
    models = .mapply(list, lapply(results, `[[`, "models"), NULL)
  )
}

# One more row closes the stream.
#' @export
shared_cross_fit.posl_learner_quantile <- function(learner, batch, design) {
  n <- length(batch$y)
  batch$y <- c(batch$y, 0)
  design$x <- lapply(design$x, c, 0)
  list(models = lapply(seq_len(batch$folds + 1), function(fold) {
    stream <- as_stream(batch, c(batch$weight * (batch$fold != fold), 0))
    if (any(stream$weight > 0)) {
      cuts <- union(core_schedule(stream, learner$schedule, c(0, 0))$cuts, n + 1L)
      shared_learn(learner, NULL, stream, design, cuts)$models[[length(cuts)]]
    }
  }))
}

#' @export
shared_forecast.posl_learner_quantile <- function(learner, fits, batch, design) {
  lapply(seq_len(max(1, length(batch$tau))), function(q) {
    core_linear_forecast(
      list(models = lapply(fits$models, `[[`, q), version = fits$version), design$x, batch$threads
    )
  })
}

#' @export
individual_step.posl_learner_quantile <- function(learner, states, batch, design, start) {
  individual_step.posl_learner_online(learner, states, batch, design, start)
}
