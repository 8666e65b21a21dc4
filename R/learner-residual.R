#' A population's forecast, corrected for each subject
#'
#' Say a growth curve for all chicks has been 10 grams too low for one chick at its last weighings.
#' This learner then adds about 10 grams to that chick's next forecast. In general, `population` is
#' fitted to all subjects, `individual` is fitted to the errors that it makes for one subject, and
#' the forecast is the sum of the two. It does the same whether you list it as historical or as
#' individual.
#'
#' The defaults give the model that Liu and Hauskrecht (2017) call rDLM+reGP. With
#' `individual = lrn_mtgp()` it is their rDLM+reMTGP.
#'
#' If `individual` is a Gaussian process or a dynamic linear model, it takes the errors to have mean
#' 0, so the correction fades for forecasts far ahead. If `population` uses the subject's earlier
#' outcomes, the error of the subject's first row is left out. That row was forecast without them,
#' so its error says little about later ones.
#'
#' Under [loss_pinball()], `population` forecasts the median, and `individual` adds the quantiles of
#' its error.
#'
#' @param population A learner, to be fitted to all subjects.
#' @param individual A learner, to be fitted to one subject's errors.
#' @inherit lrn_mean return
#' @inherit lrn_dlm references
#' @family learners
#' @export
#' @examples
#' fit <- posl(weight ~ Time + I(Time^2), ChickWeight, "Chick", "Time",
#'   historical = list(curve = lrn_glm()),
#'   individual = list(corrected = lrn_residual(lrn_glm(), lrn_ewma(0.9)))
#' )
#' risk(fit)
lrn_residual <- function(population = lrn_dlm(), individual = lrn_gp()) {
  members <- list(check_member(population, "population"), check_member(individual, "individual"))
  population <- members[[1]]
  individual <- members[[2]]
  if (starts_from_pooled(individual) || isTRUE(individual$pools)) {
    stop_argument("individual", "a learner of one subject alone", individual$label)
  }
  wrapper_part(
    "posl_learner_residual", "residual",
    sprintf("lrn_residual(%s, %s)", population$label, individual$label), members,
    keeps_rows = any(gather(members, "keeps_rows")), tracks = TRUE, pools = TRUE
  )
}

settle_residual <- function(learner, setting) {
  central <- setting
  central$role <- "historical"
  if (!is.null(setting$loss$tau)) central$loss <- loss_absolute()
  population <- settle_learner(learner$members[[1]], central)
  setting <- later_setting(setting)
  setting$role <- "residual"
  if (!is.null(setting$loss[["range"]])) setting$loss <- loss_square()
  individual <- settle_learner(learner$members[[2]], setting)
  if (is_process(individual)) individual$parameters[["centred"]] <- 0
  joint <- individual$name %in% c("dlm", "mtgp") && length(setting$outcomes) > 1
  if (any(is.finite(individual$outcome_range)) || (joint && !is_process(population))) {
    stop_posl(
      "unsupported",
      sprintf("%s cannot model the errors of %s.", individual$label, population$label),
      "Errors have any sign, and only `lrn_dlm()` and the GPs give those of all outcomes at once."
    )
  }
  learner$members <- list(population, individual)
  learner[c("gives_mean", "outcome_range")] <- list(individual$gives_mean, population$outcome_range)
  learner
}

#' @export
shared_step.posl_learner_residual <- function(learner, state, batch, design) {
  central <- replace(batch, "tau", list(if (!is.null(batch$tau)) 0.5))
  base <- shared_step(learner$members[[1]], state$population, central, design$members[[1]])
  level <- replace(base$forecast[[1]], base$unfitted, NA)
  errors <- error_batch(
    batch, base, level, is_process(learner$members[[1]]) || design$members[[1]]$last > 0
  )
  # Until the errors have a model, they are those that the population's expects.
  spread <- sqrt(base$variances[[batch$outcome]] %||% 0)
  z <- if (learner$gives_mean) 0 else normal_quantile(batch$tau %||% 0.5)
  start <- lapply(z, function(z) rep_len(z * replace(spread, is.na(spread), 0), length(level)))
  own <- individual_step(
    learner$members[[2]], core_store_get(state$subjects, batch$keys, 1L)[[1]], errors,
    design$members[[2]], list(forecast = start)
  )
  list(
    state = list(
      population = base$state,
      subjects = core_store_put(state$subjects, batch$keys, list(own$states))
    ),
    unfitted = base$unfitted, forecast = lapply(own$forecast, `+`, level)
  )
}

# The batch with the population's errors as its outcomes.
error_batch <- function(batch, base, level, looks_back) {
  unlike <- looks_back & batch$known == 0
  if (is.null(base$means)) {
    batch[c("readings", "outcome", "joint")] <- list(batch$readings[batch$outcome], 1L, NULL)
  }
  batch$readings <- Map(
    function(y, mean) replace(y - mean, unlike, NA), batch$readings, base$means %||% list(level)
  )
  batch$y <- batch$y - level
  batch$weight <- batch$own_weight * (is.finite(level) & !unlike)
  replace(batch, "wanted", list(NULL))
}
