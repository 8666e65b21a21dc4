#' Online quantile regression
#'
#' Fits a linear model to each quantile of the loss, or to the median if the loss has none. Each
#' quantile has its own slopes, so the forecast interval can be wide for some values of the
#' covariates and narrow for others.
#'
#' Its first 50 rows are fitted as if the errors were normal. After that it takes one Newton step
#' for each row, and keeps no rows. As the rows grow in number, it tends to the exact quantile
#' regression. For the exact fit to a small sample, use [lrn_quantreg()].
#'
#' It is not the only native learner of quantiles. Under [loss_pinball()], [lrn_sgd()] fits them
#' too, and [lrn_dlm()], [lrn_gp()] and [lrn_mtgp()] give those of a normal distribution. The others
#' forecast a mean, to which posl adds quantiles of their past errors; see
#' `vignette("quantiles", package = "posl")`.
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

#' @export
individual_step.posl_learner_quantile <- function(learner, states, batch, design, start) {
  individual_step.posl_learner_online(learner, states, batch, design, start)
}

# One more row closes the stream, and is due for a fit.
#' @export
fit_model.posl_learner_quantile <- function(learner, previous, examples, context) {
  rows <- rows_in_turn(context$batch, c(examples$y, 0), c(examples$weight, 0))
  design <- with_matrix(context$design, rbind(examples$x, numeric(ncol(examples$x))))
  run <- function(learner, state, at) {
    native_shared_step(learner, state, take_rows(rows, at), slice_design(design, at))$state
  }
  state <- run(learner, NULL, seq_along(examples$y))
  learner$schedule[] <- 0
  models <- run(learner, state, length(rows$y))$timeline$models
  models[[length(models)]]
}
