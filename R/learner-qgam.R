#' @rdname lrn_quantreg
#' @export
lrn_qgam <- function(..., k = 8, formula = NULL, refit = NULL, min_rows = 50) {
  settings <- list(..., k = check_count(k, "k", min = 3))
  adapter("qgam", formula, refit, min_rows, settings, full_rank = TRUE)
}

fit_qgam <- function(x, y, weights, tau, settings) {
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  rich <- apply(x, 2, function(column) length(unique(column))) >= max(10, settings$k)
  room <- max(0, (nrow(x) / 10 - ncol(x)) %/% (settings$k - 2))
  smooth <- utils::head(intersect(order(-abs(stats::cor(x, y))), which(rich)), room)
  terms <- colnames(x)
  terms[smooth] <- sprintf("s(%s, k = %.0f, bs = \"cr\")", terms[smooth], settings$k)
  defaults <- list(
    form = stats::reformulate(terms, "y", env = asNamespace("mgcv")), data = data.frame(x, y = y),
    control = list(progress = FALSE),
    argGam = if (any(weights != weights[1])) list(weights = weights / mean(weights))
  )
  lapply(tau %||% 0.5, function(tau) {
    model <- call_with_settings(qgam::qgam, c(defaults, qu = tau), settings[names(settings) != "k"])
    # The family's functions hold the frames they were fitted in, and forecasts need none of them.
    model[c("family", "call", "calibr", "hat", "Ve", "Vc", "R", "outer.info")] <- NULL
    model$family <- stats::gaussian()
    model
  })
}

predict_qgam <- function(model, x, tau) {
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  vapply(model, function(gam) c(mgcv::predict.gam(gam, as.data.frame(x))), numeric(nrow(x)))
}
