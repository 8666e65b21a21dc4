#' @rdname lrn_sl3
#' @export
lrn_parsnip <- function(learner = parsnip::linear_reg(), formula = NULL, refit = NULL,
                        min_rows = 10) {
  wrapped <- adapter("parsnip", formula, refit, min_rows, list())
  check_part(learner, "learner", "model_spec", "parsnip::linear_reg()")
  if (learner$mode == "unknown") learner <- parsnip::set_mode(learner, "regression")
  check_package(parsnip::required_pkgs(learner), sprintf("The engine %s", quoted(learner$engine)))
  # Its arguments are quosures, which would hold on to the frame that they were written in.
  for (part in c("args", "eng_args")) {
    learner[[part]][] <- lapply(learner[[part]], function(x) {
      rlang::new_quosure(rlang::eval_tidy(x), emptyenv())
    })
  }
  wrapped$settings$user$model <- serialize(learner, NULL)
  replace(wrapped, "stem", class(learner)[1])
}

about_parsnip <- list(
  package = "parsnip", model = "Any parsnip model", losses = c("square", "log"), bytes = TRUE
)

fit_parsnip <- function(x, y, weights, settings) {
  model <- unserialize(settings$model)
  if (model$mode == "classification") {
    if (!is_binary(y)) stop("A classifier needs outcomes of 0 and 1.")
    y <- factor(y, 0:1)
  }
  weights <- if (any(weights != weights[1])) parsnip::importance_weights(weights)
  parsnip::fit_xy(model, as.data.frame(x), y, case_weights = weights)
}

predict_parsnip <- function(model, x) {
  if (model$spec$mode == "classification") {
    return(predict(model, as.data.frame(x), type = "prob")[[2]])
  }
  predict(model, as.data.frame(x))$.pred
}
