# Fits of each kind, to be saved when a format is released. CONTRIBUTING.md has the command.

format_panel <- function() make_panel(subjects = 3, times = 12, ragged = FALSE)

format_advice <- function(rows) {
  panel <- format_panel()[rows, ]
  list(y = panel$y, x = cbind(a = panel$x, b = 0.5, c = panel$time / 12))
}

format_fits <- function() {
  early <- format_panel()[format_panel()$time <= 8, ]
  advice <- format_advice(1:24)
  quantiles <- loss_pinball(c(0.1, 0.9))
  rules <- Filter(function(rule) rule$name != "custom", all_rules())
  c(
    lapply(rules, function(rule) mixture(advice$y, advice$x, rule, delay = 1)),
    list(
      panel = fit_panel(early, history = make_history(times = 10), horizon = 1:2),
      quantiles = fit_panel(early, loss = quantiles, intervals = interval_agaci()),
      smooth = fit_panel(early, loss = loss_huber(), intervals = interval_dtaci()),
      online = fit_panel(early, rule = rule_boa(), decay = decay_window(5)),
      streaming = fit_panel(
        early,
        formula = y ~ lags(y, 1) + x + group_mean(y, arm), horizon = 1:2,
        historical = list(lrn_sgd(initial = 5), lrn_window(size = 4), lrn_retire(every = 4)),
        individual = list(lrn_sgd(initial = 5), lrn_growing(epoch = 3)),
        ensembles = posl_ensemble(rule_softmax(~arm)), cv = cv_rolling_origin(gap = 1, v = 2)
      ),
      joint = fit_panel(
        early,
        formula = cbind(y, x) ~ 1, decay = decay_exponential(c(2, 9)),
        historical = list(lrn_dlm(iterations = 2, refit = 100), lrn_neighbours(k = 1)),
        individual = list(lrn_mtgp(refit = Inf), lrn_residual(lrn_mean(), lrn_gp(refit = Inf)))
      ),
      layered = mixture(advice$y, advice$x, "BOA", quantiles, intervals = interval_aci()),
      independent = super_learner(
        y ~ x + arm, early,
        cv = cv_vfold(3), intervals = interval_cv_plus()
      )
    )
  )
}

# What a fit says of its past, and of rows that it has not seen.
format_results <- function(fit) {
  late <- format_panel()[format_panel()$time > 8, ]
  advice <- format_advice(25:36)
  later <- switch(class(fit)[1],
    posl_fit = outputs(update(fit, late)),
    posl_mixture = fitted(predict(fit, advice$x, advice$y)),
    posl_super_learner = predict(fit, late, type = "interval")
  )
  list(fitted(fit), weights(fit), later)
}

save_format <- function() {
  fits <- format_fits()
  file <- file.path("formats", paste0(fits$panel$format, ".rds"))
  saveRDS(list(fits = fits, results = lapply(fits, format_results)), file, compress = "xz")
}
