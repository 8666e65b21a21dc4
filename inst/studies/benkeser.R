# Benkeser et al. (2018): Figures 1 and 2.
source(system.file("studies", "helpers.R", package = "posl"))

super_learners <- list(
  `Online SL` = posl_ensemble(rule_sgd(1, "logit"), pool_full()),
  `Online DSL` = posl_ensemble(rule_select(), pool_full()),
  `Default rule` = posl_ensemble(rule_sgd(), pool_full())
)

# Of each row and column of `forecasts`, for outcomes between 0 and 1.
log_losses <- function(y, forecasts) {
  p <- pmin(pmax(forecasts, 1e-12), 1 - 1e-12)
  -(y * log(p) + (1 - y) * log(1 - p))
}

log_loss <- function(y, forecasts) colMeans(log_losses(y, forecasts))

# The forecasts of rows that nothing learns from.
held_out <- function(fit, rows) {
  tail(candidates(quietly(update(fit, rows, weights = numeric(nrow(rows))))), nrow(rows))
}

simulation <- function() {
  sizes <- sized(c(1e4, 5e4, 1e5, 5e5, 1e6), c(1000, 5000))
  test <- sim_benkeser(sized(1e5, 1000))
  runs <- each_repeat(500, function() {
    fit <- with_ensembles(
      as_published(online_sl), benkeser_formula, sim_benkeser(200), benkeser_learners(),
      loss = loss_log(), cv = cv_rolling_origin(100), ensembles = super_learners
    )
    risks <- NULL
    for (rows in diff(c(200, sizes))) {
      fit <- update(fit, sim_benkeser(rows))
      risks <- rbind(risks, log_loss(test$truth, held_out(fit, test)))
    }
    risks <- `colnames<-`(t(risks), formatC(sizes, format = "d", big.mark = ","))
    list(risks = risks, gaps = sweep(risks, 2, risks["Online SL", ]))
  })
  cat("The true mean has the risk", log_loss(test$truth, cbind(test$truth)), "\n")
  show_mean("True risk, by the number of rows", runs, "risks", 5)
  show_mean("Less that of the online super learner", runs, "gaps", 5)
  risks <- t(mean_of(runs, "risks"))
  save_figure("benkeser-1", 1, 2, {
    draw_curves(sizes, risks, "All", "Rows", "True risk", "x")
    draw_curves(sizes, risks[, rank(risks[length(sizes), ]) <= 5], "Best", "Rows", "True risk", "x")
  })
}

nine_models <- function(method) {
  marks <- function(k) sprintf("reported(y, %d)", k)
  values <- function(k) sprintf("I(reported(y, %d) * lags(y, %d))", k, k)
  positive <- function(k) sprintf("I(reported(y, %d) * lags(y, %d) > 0)", k, k)
  terms <- list(
    "1", c(marks(1), values(1)), c(marks(1:2), values(1:2)), c(marks(1:3), values(1:3)),
    c(marks(1:4), values(1:4)), c(marks(1:2), values(1:2), paste0(positive(2), ":", values(1))),
    c(marks(1:2), values(1:2), paste0(positive(2:3), ":", values(1))),
    c(marks(1:2), values(1), positive(2)), c(marks(1:3), values(1), positive(2:3))
  )
  models <- lapply(terms, function(x) lrn_sgd(formula = reformulate(x), method = method))
  setNames(models, paste0("GLM", 1:9))
}

# The paper does not say how its steps shrink. The order on the last reports depends on it.
hepatitis <- function() {
  reports <- sized(read_hepatitis(data_folder()), sim_panel(20, 200, 0.7))
  reports$id <- sized(reports$state, reports$id)
  reports$y <- sized(reports$incidence_per_capita, exp(reports$y - mean(reports$y)))
  last <- reports$time >= sort(reports$time, decreasing = TRUE)[1000]
  top <- max(reports$y)
  stream <- reports[reports$time > 104 & !last, ]
  fit <- with_ensembles(
    as_published(online_sl), y ~ 1, stream, nine_models(flag_value("steps", "averaged")),
    id = "id", time = "time", step = 1, history = reports[reports$time <= 104, ],
    loss = loss_log(c(0, top)), ensembles = super_learners
  )
  online <- 1000 * log_losses(stream$y / top, candidates(fit) / top)
  validation <- 1000 * log_losses(reports$y[last] / top, held_out(fit, reports[last, ]) / top)
  cat("Bounded log loss times 1,000\n")
  show_losses("Online, clustered by year", online, "Online SL", stream$time %/% 52, 3)
  show_losses(
    paste("On the last", sum(last), "reports, clustered by state"), validation, "Online SL",
    reports$id[last], 3
  )
  risks <- cbind(Validation = colMeans(validation), Online = colMeans(online))
  save_figure("benkeser-2", 1, 2, for (kind in 2:1) {
    shown <- sort(risks[, kind], decreasing = TRUE)
    dotchart(shown, pch = 19, main = colnames(risks)[kind], xlab = "Risk x 1,000")
  })
}

run_parts(simulation = simulation, hepatitis = hepatitis)
