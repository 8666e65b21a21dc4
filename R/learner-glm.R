#' Generalised linear model
#'
#' A linear, logistic or Poisson regression on the formula's columns. As a historical learner it is
#' fitted to all subjects together. As an individual learner it is fitted to one subject's rows.
#' Until that subject has any, it gives the population's forecast, which is that of least squares on
#' all subjects.
#'
#' Collinear columns share their effect, and constant columns get none.
#'
#' @section Few rows:
#' A regression on very few rows can make a wild forecast, and one huge loss would cost the learner
#' its weight for good. So small fits are restrained in two ways, where `p` is the number of columns
#' that vary:
#'
#' * With fewer than `p + 4` rows, `ridge` is at least 1.
#' * With fewer than `3 * p + 10` rows, a gaussian forecast stays within 5 standard deviations of
#'   the mean outcome. A binomial or Poisson one stays within 5 of it on the logit or log scale.
#'
#' @section A subject's first rows:
#' If the formula has lags or summaries of the outcome, a subject's first row has no values for
#' them, and is much harder to forecast than the rest. In the gaussian family, the historical
#' learner fits a separate regression to such rows. Individual regressions leave them out.
#'
#' @section Cost:
#' The gaussian family keeps only sums of products, so its memory use is constant. The other two
#' keep their rows, so the fit grows with the stream. As individual learners they are fitted after
#' each of a subject's first 200 rows, and then whenever its number of rows has grown by 0.5%.
#'
#' @param family `"gaussian"`, `"binomial"` or `"poisson"`, or that family of \pkg{stats} with its
#'   default link. `NULL` follows the loss: binomial under `loss_log()` with its default bounds,
#'   Poisson under `loss_poisson()`, and otherwise gaussian. Binomial outcomes must lie between 0
#'   and 1, and Poisson outcomes must not be negative.
#' @param ridge A number of at least 0: the penalty on the squared coefficients of the standardised
#'   columns. It counts as a number of rows. With `ridge = 5`, a slope of a linear model is shrunk
#'   to half its size when there are 5 rows, and by a tenth when there are 45.
#' @param formula `NULL` for the terms of the fit's formula, or a one-sided formula of the learner's
#'   own. In it, `.` stands for the fit's terms, as in `~ . + rolling_mean(y, 10)`.
#' @param refit How often a historical learner is fitted again. A whole number means after that many
#'   new rows with an outcome, and `Inf` keeps the fit to `history`. With `NULL`, it is fitted again
#'   whenever the number of rows has grown by 1% for the gaussian family, by 10% for other native
#'   learners, and by 25% for learners written in R. If one of the last has an `update` function,
#'   that is called whenever there are new rows. A fit never takes place between two rows of one
#'   time stamp.
#' @inherit lrn_mean return
#' @family learners
#' @export
#' @examples
#' deaths <- data.frame(n = as.numeric(ldeaths), month = factor(cycle(ldeaths)))
#' fit <- posl(n ~ lags(log(n), 1), deaths,
#'   historical = list(
#'     plain = lrn_glm("poisson"),
#'     seasonal = lrn_glm("poisson", ridge = 1, formula = ~ . + month)
#'   ),
#'   individual = list(lrn_last())
#' )
#' risk(fit)
lrn_glm <- function(family = NULL, ridge = 0, formula = NULL, refit = NULL) {
  if (!is.null(family)) family <- check_family(family)
  ridge <- check_number(ridge, "ridge", min = 0)
  label <- part_label("lrn_glm", family = family, ridge = ridge)
  if (is.null(family) || family == "gaussian") {
    learner <- least_squares_learner("least_squares", "glm", label, formula, refit, ridge = ridge)
    if (is.null(family)) learner$without_family <- list(ridge = ridge, refit = refit)
    return(learner)
  }
  learner_part(
    "posl_learner_glm", "glm", "glm", label, formula, new_schedule(refit, growth = 0.1),
    parameters = c(family = match(family, names(glm_links)) - 1, ridge = ridge),
    keeps_rows = TRUE, outcome_range = c(0, if (family == "binomial") 1 else Inf)
  )
}

settle_glm <- function(learner, setting) {
  given <- learner$without_family
  loss <- setting$loss
  family <- if (loss$name == "poisson") "poisson" else if (is_probability(loss$range)) "binomial"
  if (is.null(given) || is.null(family)) {
    return(replace(learner, "without_family", NULL))
  }
  lrn_glm(family, given$ridge, learner$formula, given$refit)
}

# In the order of the core's codes.
glm_links <- c(gaussian = "identity", binomial = "logit", poisson = "log")

check_family <- function(family, choices = names(glm_links)) {
  if (is.function(family)) family <- tryCatch(family(), error = function(e) family)
  if (inherits(family, "family")) {
    usual <- identical(unname(glm_links[family$family]), family$link)
    family <- if (usual) family$family else sprintf("%s(%s)", family$family, family$link)
  }
  check_choice(family, "family", choices)
}

#' @export
fit_model.posl_learner_glm <- function(learner, previous, examples, context) {
  core_fit_glm(rbind(examples$y, examples$weight, t(examples$x)), learner, context$design)
}
