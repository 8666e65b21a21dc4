#' @rdname lrn_quantreg
#' @export
lrn_qgam <- function(..., k = 8, formula = NULL, refit = NULL, min_rows = 50) {
  adapter("qgam", formula, refit, min_rows, list(...), list(k = check_count(k, "k", min = 3)))
}

about_qgam <- list(
  package = "qgam", model = "Additive quantile model", losses = c("absolute", "pinball"),
  columns = "independent", bytes = TRUE
)

takes_qgam <- function(settings) {
  new_takes(argument_names(qgam::qgam), refused = c("form", "data", "qu"))
}

fit_qgam <- function(x, y, weights, tau, settings) {
  defaults <- list(
    form = additive_formula(x, y, settings$k), data = cbind(plain_frame(x), y),
    control = list(progress = FALSE),
    argGam = if (any(weights != weights[1])) list(weights = weights / mean(weights))
  )
  for (name in intersect(c("control", "argGam"), names(settings))) {
    settings[[name]] <- utils::modifyList(as.list(defaults[[name]]), as.list(settings[[name]]))
  }
  lapply(tau %||% 0.5, function(tau) {
    model <- call_with_settings(qgam::qgam, c(defaults, qu = tau), settings[names(settings) != "k"])
    # The family's functions hold the frames they were fitted in, and forecasts need none of them.
    model[c("family", "call", "calibr", "hat", "Ve", "Vc", "R", "outer.info")] <- NULL
    model$family <- stats::gaussian()
    model
  })
}

predict_qgam <- function(model, x, tau) {
  vapply(model, function(gam) c(mgcv::predict.gam(gam, plain_frame(x))), numeric(nrow(x)))
}
