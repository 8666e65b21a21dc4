# Malenica et al. (2021): Figures 4 and 5, the oracle inequality, and the blood-pressure study.
source(system.file("studies", "helpers.R", package = "posl"))

lagged <- paste0("y", 1:5)
baseline <- c("sex", "age", "unit")

# Only scenarios 2 and 3 have baseline covariates. They add an offset to the series of scenario 1,
# which a regression on them absorbs exactly. So only a run that withholds them shows what the
# offset does.
settings <- list(
  `1` = list(scenario = 1), `2` = list(scenario = 2, covariates = baseline),
  `2, covariates withheld` = list(scenario = 2), `3` = list(scenario = 3, covariates = baseline),
  `4` = list(scenario = 4)
)

# The V-fold super learner has no past to look at, so all three methods get the lags as columns.
with_lags <- function(panel) {
  panel[lagged] <- lapply(1:5, lag_within, x = panel$y, id = panel$id)
  panel[panel$time > 5, ]
}

library_of <- function(covariates, refit) {
  linear <- list(
    glm = lrn_glm(), ridge = lrn_glm(ridge = 10), short = lrn_glm(formula = ~ y1 + y2),
    baseline = lrn_glm(formula = reformulate(c("1", covariates)))
  )
  if (!"--boosted" %in% flags) {
    return(linear)
  }
  c(linear, list(xgboost = lrn_xgboost(rounds = 50, eta = 0.15, refit = refit)))
}

personalised <- function(panel, covariates, ...) {
  quietly(as_published(posl)(
    reformulate(c(lagged, covariates), "y"), panel[panel$target, ], "id", "time",
    panel[!panel$target, ],
    historical = library_of(covariates, Inf), individual = library_of(covariates, 20), ...
  ))
}

one_run <- function(scenario, covariates = NULL) {
  panel <- with_lags(sim_malenica(scenario, sized(30, 5), sized(540, 120)))
  target <- panel[panel$target, ]
  history <- panel[!panel$target, ]
  formula <- reformulate(c(lagged, covariates), "y")
  learners <- library_of(covariates, NULL)
  fit <- personalised(panel, covariates, pooling = pool_none(), decay = decay_plateau())
  forecasts <- cbind(
    POSL = fitted(fit), `POSL, default rule` = fitted(personalised(panel, covariates)),
    `Online SL` = fitted(quietly(as_published(online_sl)(
      formula, target, learners,
      id = "id", time = "time", history = history
    ))),
    `V-fold SL` = predict(super_learner(formula, history, learners, outer = FALSE), target)
  )
  errors <- (forecasts - target$y)^2
  mse <- colMeans(errors[target$time > 10, ])
  share <- rowSums(weights(fit)[, risk(fit)$role[-1] == "individual"])
  stretch <- droplevels(cut(target$time, c(5, 10, 30, 100, 270, 360, 450, 540)))
  list(
    errors = errors, share = share, stretches = c(tapply(share, stretch, mean)),
    mse = rbind(MSE = mse, `Less POSL` = mse - mse[["POSL"]])
  )
}

simulations <- function() {
  results <- lapply(setNames(nm = names(settings)), function(name) {
    cat("\nScenario", name, "\n")
    runs <- each_repeat(50, function() do.call(one_run, settings[[name]]))
    show_mean("Individual share of the weight, by time", runs, "stretches", 3)
    show_mean("After time 10", runs, "mse", 3)
    share <- mean_of(runs, "share")
    time <- 5 + seq_along(share)
    crossing <- time[time > 10 & share > 0.5][1]
    cat("After time 10, the mean share first passes a half at", crossing, "\n")
    mse <- apply(mean_of(runs, "errors"), 2, ave, (time - 1) %/% 20)
    list(time = time, share = share, mse = mse, runs = runs)
  })
  # Repeats with the same seed have the same noise, so these differences are paired.
  for (name in c("2", "2, covariates withheld")) {
    change <- Map(
      function(a, b) list(share = a$stretches - b$stretches),
      results[[name]]$runs, results[["1"]]$runs
    )
    show_mean(paste0("\nShare in scenario ", name, ", less that in 1"), change, "share", 3)
  }
  results <- results[c("1", "2", "3", "4")]
  save_figure("malenica-4", 2, 2, for (i in 1:4) {
    shares <- cbind(Historical = 1 - results[[i]]$share, Individual = results[[i]]$share)
    draw_curves(results[[i]]$time, shares, paste("Scenario", i), "Time", "Mean weight")
  })
  save_figure("malenica-5", 2, 2, for (i in 1:4) {
    draw_curves(results[[i]]$time, results[[i]]$mse, paste("Scenario", i), "Time", "MSE", "y")
  })
}

# Excess risk is the mean squared distance from the true mean. The oracle knows that mean, and takes
# the best candidate, or the best fixed convex combination, for the rows so far.
excess_risk <- function() {
  lengths <- 10^(2:sized(5, 3))
  runs <- each_repeat(50, function() {
    long <- sim_malenica(2, 1, max(lengths) + 5)
    others <- sim_malenica(2)
    panel <- with_lags(rbind(others[!others$target, ], transform(long[long$target, ], id = 0L)))
    truth <- panel$truth[panel$target]
    rules <- list(select = rule_select(), convex = rule_convex())
    fits <- lapply(rules, function(rule) {
      personalised(panel, baseline, rule = rule, pooling = pool_none())
    })
    experts <- candidates(fits$select)
    excess <- function(forecasts, n) mean((forecasts[1:n] - truth[1:n])^2)
    list(
      ensemble = sapply(fits, function(fit) vapply(lengths, excess, 0, forecasts = fitted(fit))),
      oracle = t(vapply(lengths, function(n) {
        best <- oracle(truth[1:n], experts[1:n, ], "convex")
        c(min(apply(experts, 2, excess, n)), excess(best$prediction, n))
      }, numeric(2)))
    )
  })
  best <- mean_of(runs, "oracle")
  ratio <- mean_of(runs, "ensemble") / best
  # The delta method for a ratio of means.
  linear <- lapply(runs, function(run) list(x = (run$ensemble - ratio * run$oracle) / best))
  show_estimates(
    "Scenario 2: the ensemble's mean excess risk over the oracle's, by the series' length",
    `rownames<-`(ratio, lengths), se_of(linear, "x"), 4
  )
}

# The paper's readings are a minute apart and ours about an hour, so time is counted in readings.
blood_pressure <- function() {
  icu <- sized(read_icu(data_folder()), sim_panel(30, 110, 0.7))
  if (quick) icu[c("map", "hr")] <- list(icu$y, rev(icu$y))
  long <- as.integer(names(which(table(icu$id) >= 100)))
  patients <- sample(long, sized(10, 2))
  others <- sample(setdiff(icu$id, patients), sized(368, 20))
  once <- function(make, ...) make(..., refit = Inf)
  often <- function(make, ...) make(..., refit = 5, min_rows = 60)
  historical <- c(list(glm = lrn_glm()), if_installed(
    xgboost = once(lrn_xgboost), ranger = once(lrn_ranger, trees = 50), glmnet = once(lrn_glmnet),
    arm = once(lrn_bayesglm), dbarts = once(lrn_dbarts, trees = 50, ndpost = 50, nskip = 50)
  ))
  individual <- c(list(glm = lrn_glm()), if_installed(
    tsDyn = often(lrn_setar), glmnet = often(lrn_glmnet), xgboost = often(lrn_xgboost),
    ranger = often(lrn_ranger, trees = 50), forecast = often(lrn_arima)
  ))
  names(individual) <- paste0("own_", names(individual))
  own <- posl_ensemble(pooling = pool_none(), decay = decay_plateau())
  stream <- icu[icu$id %in% patients, ]
  fit <- quietly(as_published(posl)(
    map ~ lags(map, 1:5) + lags(hr, 1:2) + rolling_mean(map, 12) + age + sex,
    stream, "id",
    history = icu[icu$id %in% others, ], historical = historical, individual = individual,
    ensembles = list(convex = own, default_rule = posl_ensemble()),
    rule = rule_select(), pooling = pool_none(), decay = decay_plateau()
  ))
  risks <- xtabs(risk ~ learner + id, risk(fit, "subject"))
  learners <- risks[c(names(historical), names(individual)), ]
  best <- apply(learners, 2, min)
  cat("MSE for each patient\n")
  print(round(rbind(risks, best), 1))
  errors <- (cbind(ensemble = fitted(fit), candidates(fit)) - stream$map)^2
  errors <- errors[, c("ensemble", "convex", "default_rule", names(historical))]
  known <- complete.cases(errors)
  show_losses("MSE, clustered by patient", errors[known, ], "ensemble", stream$id[known], 1)
  cat("Each patient's best learner:", rownames(learners)[apply(learners, 2, which.min)], "\n")
  print(rowSums(sweep(risks[c("ensemble", "convex", "default_rule"), ], 2, best) < 0))
  save_figure("malenica-6", 2, 2, for (type in c("weights", "forecasts")) {
    for (patient in patients[1:2]) plot(fit, type, id = patient)
  })
}

run_parts(simulations = simulations, excess = excess_risk, icu = blood_pressure)
