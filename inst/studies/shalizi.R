# Shalizi et al. (2011): Figure 1, on the quarterly growth of US GDP.
source(system.file("studies", "helpers.R", package = "posl"))

read_growth <- function(folder) {
  gdp <- subset(read.csv(file.path(folder, "us_gdp.csv")), date <= "2010-01-01")$gdp
  diff(gdp) / head(gdp, -1)
}

# A new expert has 16 rows for 13 coefficients. Least squares then gives explosive models, whereas a
# Yule-Walker fit is always stationary.
yule_walker <- new_learner(
  fit = function(x, y) ar.yw(y, aic = FALSE, order.max = 12)[c("ar", "x.mean")],
  predict = function(model, x) {
    model$x.mean + drop((x[, 1:12, drop = FALSE] - model$x.mean) %*% model$ar)
  },
  min_rows = 14, refit = 1
)

gdp <- function() {
  y <- sized(read_growth(data_folder()), c(sim_arima(80, 0.4, sd = 0.01)))
  year <- 1947 + seq_along(y) / 4
  as_in_paper <- function(expert) lrn_growing(expert, epoch = 16, n = length(y), switches = 15)
  learners <- list(
    paper = as_in_paper(yule_walker), default = lrn_growing(yule_walker, epoch = 16),
    single = yule_walker, least_squares = as_in_paper(lrn_glm()), mean = lrn_mean()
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
  epoch <- (which(scored) - 1) %/% 16
  cat(sum(scored), "quarters after the first epoch. Standard errors are clustered by epoch.\n")
  show_losses("MSE times 10,000", 1e4 * errors, "paper", epoch, 3)
  cat("MSE in the second epoch, times 10,000\n")
  print(1e4 * colMeans(errors[epoch == 1, ]), digits = 3)
  cat("Regret against the rival in each half, times 10,000\n")
  print(1e4 * halves, digits = 3)
  cat("Regret against the best 15 switches among its experts:")
  print(1e4 * tracking_regret(fit, 15, "paper"), digits = 3)
  save_figure("shalizi-1", 2, 1, {
    curves <- cbind(Growth = y, Ensemble = replace(candidates(fit)[, "paper"], !scored, NA))
    draw_curves(year, curves, "Quarterly growth of GDP", "Year", "Growth")
    colnames(regret) <- c("Corollary 1", "Default tuning", "One AR(12)", "Least squares", "Mean")
    draw_curves(year[scored], regret, "Against spline and ARMA(8, 7)", "Year", "Accumulated regret")
  })
}

run_parts(gdp = gdp)
