#' @rdname lrn_sl3
#' @export
lrn_parsnip <- function(learner = parsnip::linear_reg(), formula = NULL, refit = NULL,
                        min_rows = 10) {
  wrapped <- adapter("parsnip", formula, refit, min_rows)
  check_part(learner, "learner", "model_spec", "parsnip::linear_reg()")
  learner <- with_parsnip_errors({
    if (learner$mode == "unknown") learner <- parsnip::set_mode(learner, "regression")
    for (part in c("args", "eng_args")) learner[[part]][] <- lapply(learner[[part]], detach_quosure)
    parsnip::translate(learner)
    learner
  })
  if (!learner$mode %in% c("regression", "quantile regression", "classification")) {
    stop_argument("learner", "in a mode of regression, quantiles or classes", learner$mode)
  }
  check_package(parsnip::required_pkgs(learner), sprintf("The engine %s", quoted(learner$engine)))
  wrapped$settings$user$model <- serialize(learner, NULL)
  wrapped$gives_mean <- learner$mode != "quantile regression"
  replace(wrapped, "stem", class(learner)[1])
}

with_parsnip_errors <- function(code) {
  tryCatch(code, error = function(e) {
    problem <- "`learner` is a model that cannot be fitted."
    stop_posl("argument", problem, argument = "learner", parent = e)
  })
}

# A quosure would hold on to the frame that it was written in, so it becomes its value. One that
# needs the data stays code, with copies of the objects that it names.
detach_quosure <- function(quosure) {
  code <- rlang::get_expr(quosure)
  if (rlang::is_call(code, "tune")) stop("It has an argument that is still to be tuned.")
  descriptors <- c(".cols", ".preds", ".obs", ".lvls", ".facts", ".x", ".y", ".dat")
  value <- tryCatch(list(rlang::eval_tidy(quosure)), error = identity)
  if (!inherits(value, "error")) {
    return(rlang::new_quosure(value[[1]], emptyenv()))
  }
  if (!any(descriptors %in% all.names(code)) && !grepl("Descriptor", conditionMessage(value))) {
    stop(value)
  }
  objects <- capture_objects(free_in(code, character())$free, rlang::get_env(quosure))
  # parsnip describes the data only if it sees a descriptor by its bare name.
  rlang::new_quosure(
    call("{", quote(.cols), code), list2env(objects, parent = asNamespace("parsnip"))
  )
}

about_parsnip <- list(
  package = "parsnip", model = "Any parsnip model", losses = c("square", "log"), bytes = TRUE
)

fit_parsnip <- function(x, y, weights, tau, settings) {
  model <- unserialize(settings$model)
  smooths <- if (inherits(model, "gen_additive_mod")) additive_formula(x, y, k = 8)
  if (model$mode == "classification") {
    if (!is_binary(y)) stop("A classifier needs outcomes of 0 and 1.")
    y <- factor(y, 0:1)
  }
  if (model$mode == "quantile regression") {
    model <- parsnip::set_mode(model, model$mode, quantile_levels = sort(tau %||% 0.5))
  }
  weights <- if (any(weights != weights[1]) && parsnip::case_weights_allowed(model)) {
    parsnip::importance_weights(weights / mean(weights))
  }
  if (is.null(smooths)) {
    return(parsnip::fit_xy(model, as.data.frame(x), y, case_weights = weights))
  }
  parsnip::fit(model, smooths, cbind(plain_frame(x), y), case_weights = weights)
}

predict_parsnip <- function(model, x, tau) {
  # parsnip would add random noise to the posterior mean.
  if (inherits(model$fit, "bart")) {
    return(predict_dbarts(model$fit, x))
  }
  rows <- if (inherits(model$spec, "gen_additive_mod")) plain_frame(x) else as.data.frame(x)
  switch(model$spec$mode,
    classification = predict(model, rows, type = "prob")[[2]],
    `quantile regression` = as.matrix(predict(model, rows)$.pred_quantile)[, rank(tau %||% 0.5)],
    predict(model, rows)$.pred
  )
}
