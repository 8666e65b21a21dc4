# Susmann and Chambaz (2023): Tables 2 to 7, and the three online rules on solar power.
source(system.file("studies", "helpers.R", package = "posl"))

loss <- loss_pinball(paper_quantiles)
covariates <- paste0("x", 1:5)
quick_library <- if (quick) list(linear = lrn_quantile(), mean = lrn_mean())

# The light library takes a second or two to fit, so it can be repeated many times.
paper_library <- function(...) {
  if ("--light" %in% flags) {
    return(c(quick_library, if_installed(
      lightgbm = lrn_lightgbm(...), mgcv = lrn_mgcv(...), quantreg = lrn_quantreg(...)
    )))
  }
  c(quick_library, if_installed(
    grf = lrn_grf(...), lightgbm = lrn_lightgbm(...), qgam = lrn_qgam(...), qrnn = lrn_qrnn(...),
    quantreg = lrn_quantreg(...)
  ))
}

# For each of a list of matrices of quantiles, the pinball risks and the intervals' coverage.
scores <- function(y, forecasts) {
  table <- vapply(forecasts, function(q) {
    covered <- vapply(3:1, function(j) score_coverage(y, q[, j], q[, 8 - j]), 0)
    c(score_pinball(y, q, paper_quantiles), 100 * covered)
  }, numeric(10))
  `colnames<-`(t(table), c(paper_quantiles, "80%", "90%", "95%"))
}

show_scores <- function(title, table) {
  cat(title, "\n")
  print(as.data.frame(table), digits = 3)
}

# Risks need more decimals than coverage.
show_mean_scores <- function(title, runs) {
  show_mean(title, runs, "scores", ifelse(col(runs[[1]]$scores) <= 7, 4L, 1L))
}

# The mean loss over the quantiles, for each outcome and each of `forecasts`.
mean_pinball <- function(y, forecasts) {
  vapply(forecasts, function(q) {
    errors <- y - q
    rowMeans(errors * (paper_quantiles[col(q)] - (errors < 0)))
  }, numeric(length(y)))
}

each_candidate <- function(fit, ...) asplit(candidates(fit, ...), 2)

# By how many per cent each other row's risks exceed those of the quantile super learner.
over_qsl <- function(table) {
  100 * (sweep(table[rownames(table) != "QSL", 1:7], 2, table["QSL", 1:7], "/") - 1)
}

independent <- function() {
  formula <- reformulate(covariates, "y")
  learners <- paper_library()
  for (n in sized(c(250, 500, 1000), 250)) {
    runs <- each_repeat(50, function() {
      train <- sim_susmann(n)
      test <- sim_susmann(1000)
      fit <- quietly(super_learner(formula, train, learners, loss = loss, outer = FALSE))
      forecasts <- c(each_candidate(fit, newdata = test), list(QSL = predict(fit, test)))
      table <- scores(test$y, forecasts)
      list(scores = table, gaps = over_qsl(table))
    })
    show_mean_scores(paste("Tables 2 and 3, with", n, "rows"), runs)
    show_mean("Risk above that of QSL, per cent", runs, "gaps", 1)
  }
}

three_rules <- function(y, experts) {
  fits <- list(
    QSL = mixture(y, experts, rule_convex(), loss, intervals = interval_aci()),
    EWA = mixture(y, experts, "EWA", loss), BOA = mixture(y, experts, "BOA", loss)
  )
  table <- scores(y, lapply(fits, fitted))
  # The authors' analysis script gives the 0.05 quantile's forecasts to the loss of the median.
  medians <- vapply(c(`0.5` = 0.5, `0.05` = 0.05), function(tau) {
    unname(score_pinball(y, fitted(fits$QSL)[, paper_quantiles == tau], 0.5))
  }, 0)
  list(
    scores = table, gaps = over_qsl(table), medians = medians,
    aci = as.matrix(beside_uncalibrated(fits$QSL, y))
  )
}

# The learners are fitted once, to the first half, and forecast the second.
online <- function() {
  half <- sized(1000, 200)
  learners <- paper_library(min_rows = half, refit = half)
  for (rho in sized(c(0, 0.5, 0.9, 0.99), 0.5)) {
    runs <- each_repeat(50, function() {
      data <- sim_susmann(2 * half, rho)
      data$before <- c(0, head(data$y, -1))
      stream <- quietly(as_published(posl)(
        reformulate(c(covariates, "before"), "y"), data,
        historical = learners, individual = list(), loss = loss, rule = rule_boa()
      ))
      three_rules(data$y[-(1:half)], aperm(candidates(stream)[-(1:half), , ], c(1, 3, 2)))
    })
    show_mean_scores(paste("Tables 4 and 5, with rho =", rho), runs)
    show_mean("Risk above that of QSL, per cent", runs, "gaps", 1)
    show_mean("QSL's risk at the median, by the quantile that is scored", runs, "medians", 3)
    show_mean("QSL with adaptive conformal intervals", runs, "aci", 3)
  }
}

perovskite <- function() {
  materials <- sized(
    read_perovskite(data_folder()), setNames(sim_susmann(200), c("Ef", covariates, "Eg"))
  )
  learners <- c(quick_library, if_installed(
    drf = lrn_drf(trees = 200), lightgbm = lrn_lightgbm(), grf = lrn_grf(trees = 200),
    quantreg = lrn_quantreg()
  ))
  for (outcome in c("Ef", "Eg")) {
    formula <- reformulate(setdiff(names(materials), c("Eg", outcome)), outcome)
    fit <- quietly(super_learner(formula, materials, learners, loss = loss, cv = cv_vfold(5)))
    y <- materials[[outcome]]
    each <- c(each_candidate(fit), list(QSL = fitted(fit)))
    show_scores(paste("Tables 6 and 7, for", outcome), scores(y, each))
    show_losses("Over all quantiles", mean_pinball(y, each), "QSL", seq_along(y), 4)
  }
}

# A candidate is an online quantile regression on one forecast. A day's hours are forecast together.
solar <- function() {
  hours <- sized(
    na.omit(read.csv(file.path(data_folder(), "solar_pv.csv.gz"))),
    cbind(
      X = .POSIXct(3600 * 1:1200, "UTC"), setNames(sim_susmann(1200)[1:3], c("SAM_gen", "a", "b"))
    )
  )
  local <- as.POSIXct(substr(format(hours$X), 1, 19), "UTC") - 8 * 3600
  forecasts <- setdiff(names(hours), c("X", "SAM_gen"))
  hours <- cbind(hours, day = as.Date(local), hour = format(local, "%H"))
  learners <- lapply(setNames(nm = forecasts), function(x) lrn_quantile(formula = reformulate(x)))
  rules <- list(QSL = rule_convex(), EWA = rule_ewa(), BOA = rule_boa())
  fit <- with_ensembles(
    online_sl, SAM_gen ~ 1, hours, learners,
    id = "hour", time = "day", loss = loss, cv = cv_rolling_origin(7),
    ensembles = lapply(rules, posl_ensemble, pool_full())
  )
  scored <- hours$day >= min(hours$day) + 30
  each <- lapply(each_candidate(fit), function(q) t(apply(q[scored, ], 1, sort)))
  show_scores(
    paste(sum(scored), "hours after the first 30 days"), scores(hours$SAM_gen[scored], each)
  )
  losses <- mean_pinball(hours$SAM_gen[scored], each)
  week <- as.integer(hours$day[scored]) %/% 7
  show_losses("Over all quantiles, clustered by week", losses, "QSL", week, 3)
}

run_parts(independent = independent, online = online, perovskite = perovskite, solar = solar)
