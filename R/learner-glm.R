#' Generalised linear model
#'
#' A linear, logistic or Poisson regression on the formula's columns. As a historical learner it
#' pools all subjects. As an individual learner it is fitted to one subject's rows, and gives the
#' population's forecast until there are any.
#'
#' Collinear columns share their effect, and constant ones get none. A fit to very few rows is held
#' back, because one wild forecast would spoil its risk for good: with `p` varying columns, `ridge`
#' is at least 1 below `p + 4` rows, and below `3 p + 10` rows forecasts stay within 5 standard
#' deviations of the mean outcome, or within 5 of it on the scale of the link.
#'
#' When the formula looks back at the outcome, the rows in which a subject has no past yet get a
#' gaussian regression of their own, and are left out of individual regressions.
#'
#' The gaussian family keeps only sums of products. The other two keep their rows, so the fit grows
#' with the stream. As individual learners they are fitted after every row up to 200, and then
#' whenever the subject's rows have grown by 0.5%.
#'
#' @param family `"gaussian"`, `"binomial"` or `"poisson"`, or that family of \pkg{stats} with its
#'   default link. `NULL` follows the loss: binomial under `loss_log()` with its default bounds,
#'   Poisson under `loss_poisson()`, and otherwise gaussian. Binomial outcomes lie between 0 and 1,
#'   and Poisson outcomes are not negative.
#' @param ridge A number, at least 0. The penalty on the squared coefficients of the standardised
#'   columns, in rows: with `ridge = 5`, a linear model needs 5 rows to reach half of a slope.
#' @param formula `NULL` for the terms of the fit's formula, or a one-sided formula of the learner's
#'   own. In it, `.` stands for the fit's terms, as in `~ . + rolling_mean(y, 10)`.
#' @param refit For a historical learner, how many new rows with an outcome call for a new fit: a
#'   whole number, or `Inf` to keep the fit to `history`. With `NULL` it is fitted whenever the rows
#'   have grown by a share: 1% for the gaussian family, 10% for other native learners and 25% for
#'   learners written in R, unless they have an `update`, which is called whenever there are new
#'   rows. Fits take place between time stamps.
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
