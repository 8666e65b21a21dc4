# Susmann and Chambaz (2023): Tables 2 to 7, and the three online rules on solar power.
source(system.file("studies", "helpers.R", package = "posl"))

loss <- loss_pinball(paper_quantiles)
covariates <- paste0("x", 1:5)
quick_library <- if (quick) list(linear = lrn_quantile(), mean = lrn_mean())

paper_library <- function(...) {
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

each_candidate <- function(fit, ...) asplit(candidates(fit, ...), 2)

independent <- function() {
  formula <- reformulate(covariates, "y")
  learners <- paper_library()
  for (n in sized(c(250, 500, 1000), 250)) {
    runs <- each_repeat(50, function() {
      train <- sim_susmann(n)
      test <- sim_susmann(1000)
      fit <- quietly(super_learner(formula, train, learners, loss = loss, outer = FALSE))
      forecasts <- c(each_candidate(fit, newdata = test), list(QSL = predict(fit, test)))
      list(scores = scores(test$y, forecasts))
    })
    show_scores(paste("Tables 2 and 3, with", n, "rows"), mean_of(runs, "scores"))
  }
}

three_rules <- function(y, experts) {
  fits <- list(
    QSL = mixture(y, experts, rule_convex(), loss, intervals = interval_aci()),
    EWA = mixture(y, experts, "EWA", loss), BOA = mixture(y, experts, "BOA", loss)
  )
  list(scores = scores(y, lapply(fits, fitted)), aci = beside_uncalibrated(fits$QSL, y))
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
    show_scores(paste("Tables 4 and 5, with rho =", rho), mean_of(runs, "scores"))
    show_scores("QSL with adaptive conformal intervals", mean_of(runs, "aci"))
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
    table <- scores(materials[[outcome]], c(each_candidate(fit), list(QSL = fitted(fit))))
    show_scores(paste("Tables 6 and 7, for", outcome), table)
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
}

run_parts(independent = independent, online = online, perovskite = perovskite, solar = solar)
