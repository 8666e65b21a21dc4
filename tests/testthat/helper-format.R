# Fits of each kind, to be saved when a format is released. CONTRIBUTING.md has the command.

format_panel <- local({
  panel <- NULL
  function() {
    if (is.null(panel)) panel <<- make_panel(subjects = 3, times = 12, ragged = FALSE)
    cbind(panel, mass = 1 + panel$time %% 2)
  }
})

format_advice <- function(rows) {
  panel <- format_panel()[rows, ]
  list(y = panel$y, x = cbind(a = panel$x, b = 0.5, c = panel$time / 12))
}

format_hub <- function() make_messy_hub(subjects = 3, origins = 8)

format_table <- function(...) {
  hub <- format_hub()
  combine_hub(hub, forecasts = hub$forecasts[hub$forecasts$origin <= 5, ], ...)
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
      shared = mixture(
        advice$y, advice$x, "BOA", quantiles,
        id = rep(c("a", "b"), 12), pooling = pool_adaptive(quantiles = TRUE)
      ),
      table = format_table(intervals = interval_aci()),
      replayed = format_table(rule = rule_mlpol(), pooling = pool_partial(3)),
      independent = super_learner(
        y ~ x + arm, early,
        cv = cv_vfold(3), intervals = interval_cv_plus()
      )
    )
  )
}

# A function of the user's, for a formula.
cubic <- function(x) x^3

# Every learner, rule, pooling, decay, loss, log and class of index. It needs only what the first
# release had, so each release can save them.
format_kinds <- function() {
  early <- format_panel()[format_panel()$time <= 8, ]
  advice <- format_advice(1:24)
  few <- function(...) {
    fit_panel(early, historical = lrn_glm(), individual = lrn_last(), ...)
  }
  mix <- function(...) mixture(advice$y, advice$x, ...)
  each <- function(parts, start) {
    stats::setNames(lapply(parts, start), vapply(parts, `[[`, "", "label"))
  }
  learners <- c(
    Filter(function(learner) is.null(learner$package), registered("^lrn_")),
    list(lrn_glm("binomial"), lrn_glm("poisson"), lrn_rls(0.9, "pooled"), mean_in_r(2), new_learner(
      function(x, y) mean(y), function(model, x) rep(model, nrow(x)),
      function(model, x, y) (model + mean(y)) / 2
    ))
  )
  rules <- c(registered("^rule_"), list(new_rule(
    function(k) numeric(k), function(state) exp(state),
    function(state, x, y, regrets) state + regrets
  )))
  custom <- loss_custom(function(x, y) (x - y)^4, function(x, y) 4 * (x - y)^3)
  losses <- c(registered("^loss_(?!custom)"), list(custom))
  list(
    learners = list(
      mean = fit_panel(
        early,
        historical = learners, individual = learners, history = make_history(times = 10)
      ),
      # Pooled, BOA would order a time stamp's rows by digits that depend on Eigen's version.
      quantile = fit_panel(
        early,
        historical = learners, individual = learners, loss = loss_pinball(0.7), rule = rule_boa(),
        pooling = pool_none()
      )
    ),
    rule = each(rules, function(rule) few(rule = rule)),
    mixed = each(rules, function(rule) mix(rule, id = rep(c("a", "b"), 12))),
    pooling = each(all_poolings(), function(pooling) few(pooling = pooling)),
    decay = each(all_decays(), function(decay) few(decay = decay)),
    faded = each(all_decays(), function(decay) mix("BOA", decay = decay)),
    loss = each(losses, function(loss) few(loss = loss)),
    convex = each(losses, function(loss) mix(rule_convex(), loss)),
    keep = lapply(c(forecasts = "forecasts", none = "none"), function(keep) {
      few(control = posl_control(keep = keep))
    }),
    kept = lapply(c(forecasts = "forecasts", none = "none"), function(keep) mix(keep = keep)),
    other = list(
      grid = few(
        step = 1, cv = cv_rolling_origin(2, batch = 2), weights = "mass",
        intervals = interval_aci(),
        formula = log(y) ~ lags(
          log(y), 1
        ) + rolling_median(x, 3) + rolling_sd(y, Inf) + cubic(x) * arm
      ),
      series = posl(y ~ lags(y, 1), early),
      accents = fit_panel(format_accents(early)),
      empty = mixture(model = "FS"), averaged = mix("EWA", parameters = list(averaged = TRUE)),
      blocks = mixture(seriesToBlock(advice$y, 4), seriesToBlock(advice$x, 4), "BOA"),
      oracle = oracle(advice$y, advice$x),
      split = super_learner(
        y ~ x, early, mean_in_r(),
        loss = loss_pinball(c(0.2, 0.8)), intervals = interval_split(0.5)
      )
    )
  )
}

# Ids in bytes that are no text in any encoding that R would guess.
format_accents <- function(panel) transform(panel, id = paste0(rawToChar(as.raw(0xe9)), id))

# The fit after rows that it has not seen, or its forecasts of them if it does not learn. The rows
# are shaped for the fit `like`.
format_continue <- function(fit, like = fit) {
  late <- format_panel()[format_panel()$time > 8, ]
  advice <- format_advice(25:36)
  if (inherits(like, "posl_fit")) {
    accented <- !any(c("1", "s1") %in% unlist(lapply(like$state$subjects, names)))
    return(update(fit, if (accented) format_accents(late) else late))
  }
  if (inherits(like, "posl_combination")) {
    rows <- format_hub()$forecasts
    return(update(fit, rows[rows$origin > 5, ]))
  }
  if (inherits(like, "posl_oracle")) {
    return(predict(fit, advice$x))
  }
  if (inherits(like, "posl_super_learner")) {
    return(predict(fit, late, type = "interval"))
  }
  if (identical(like$d, 4)) advice <- lapply(advice, seriesToBlock, 4)
  predict(fit, advice$x, advice$y, id = if (isTRUE(like$training$has_id)) rep(c("a", "b"), 6))
}

# What a fit says of its past and of its future. A reader that it refuses gives NULL.
format_results <- function(fit) {
  ask <- function(read, of = fit) tryCatch(read(of), posl_error = function(e) NULL)
  later <- format_continue(fit)
  if (inherits(fit, "posl_oracle")) {
    return(list(later, summary(fit)$losses))
  }
  learned <- inherits(later, c("posl_fit", "posl_mixture", "posl_combination"))
  list(
    ask(fitted), ask(weights),
    if (learned) ask(if (inherits(fit, "posl_fit")) outputs else fitted, later) else later,
    ask(residuals), ask(candidates), ask(risk), if (learned) list(risk(later), coef(later)),
    if (inherits(fit, "posl_fit")) quietly(forecast(later))
  )
}

save_format <- function(fits = c(format_fits(), unlist(format_kinds(), recursive = FALSE)),
                        name = fits[[1]]$format) {
  saved <- list(fits = fits, results = lapply(fits, format_results))
  saveRDS(saved, file.path("formats", paste0(name, ".rds")), compress = "xz")
}

# The results without the columns and attributes that their tables have gained since those
# `expected`.
as_released <- function(results, expected) {
  if (is.data.frame(results) && is.data.frame(expected)) {
    kept <- results[seq_along(expected)]
    attributes(kept) <- attributes(results)[names(attributes(expected))] |>
      replace(c("names", "class"), list(names(kept), intersect(class(results), class(expected))))
    return(kept)
  }
  if (is.list(results) && length(results) == length(expected)) {
    results[] <- Map(as_released, results, expected)
  }
  results
}
