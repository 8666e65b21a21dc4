# Shalizi et al. (2011): Figure 1, on the quarterly growth of US GDP.
source(system.file("studies", "helpers.R", package = "posl"))

read_growth <- function(folder) {
  gdp <- subset(read.csv(file.path(folder, "us_gdp.csv")), date <= "2010-01-01")$gdp
  diff(gdp) / head(gdp, -1)
}

gdp <- function() {
  y <- sized(read_growth(data_folder()), c(sim_arima(252, 0.4, sd = 0.01)))
  year <- 1947 + seq_along(y) / 4
  learners <- list(
    paper = lrn_growing(epoch = 16, n = length(y), switches = 15),
    default = lrn_growing(epoch = 16), all = lrn_glm()
  )
  fit <- as_published(online_sl)(y ~ lags(y, 1:12), data.frame(y), learners)
  # The rival has seen the whole series. The paper gives no smoothness for its spline, and
  # cross-validation all but interpolates, so it has a degree of freedom for each epoch.
  trend <- smooth.spline(year, y, df = 16)
  arma <- suppressWarnings(arima(y - fitted(trend), c(8, 0, 7), method = "ML"))
  scored <- seq_along(y) > 16
  errors <- cbind(candidates(fit) - y, rival = c(residuals(arma)))[scored, ]^2
  regret <- apply(errors[, names(learners)] - errors[, "rival"], 2, cumsum)
  halves <- rbind(regret[nrow(regret) / 2, ], regret[nrow(regret), ] - regret[nrow(regret) / 2, ])
  cat(sum(scored), "quarters after the first epoch. MSE, and regret in each half, times 10,000\n")
  print(1e4 * colMeans(errors), digits = 3)
  print(1e4 * halves, digits = 3)
  cat("Regret against the best 15 switches among its experts:")
  print(1e4 * tracking_regret(fit, 15, "paper"), digits = 3)
  save_figure("shalizi-1", 2, 1, {
    curves <- cbind(Growth = y, Ensemble = candidates(fit)[, "paper"])
    draw_curves(year, curves, "Quarterly growth of GDP", "Year", "Growth")
    colnames(regret) <- c("Corollary 1", "Default tuning", "One AR(12)")
    draw_curves(year[scored], regret, "Against spline and ARMA(8, 7)", "Year", "Accumulated regret")
  })
}

run_parts(gdp = gdp)
