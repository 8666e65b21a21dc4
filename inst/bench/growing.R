# The accuracy of growing ensembles.
# Usage: Rscript inst/bench/growing.R
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine()

set.seed(1)
cat("Growing ensemble (epoch 30) over the fit to all rows: MSE of AR(2), 1,200 rows, 20 series\n")
scenarios <- list(
  stationary = cbind(0, rep(0.6, 1200)), drift = cbind(0, 0.9 * cos(1:1200 / 200)),
  slope_breaks = cbind(1, rep(c(0.8, -0.6, 0.3, -0.8), each = 300)),
  level_breaks = cbind(rep(c(0, 3, -2, 1), each = 300), 0.5)
)
growing <- list(
  all = lrn_glm(), default = lrn_growing(epoch = 30), cap_2 = lrn_growing(epoch = 30, cap = 2),
  corollary = lrn_growing(epoch = 30, n = 1200, switches = 3)
)
for (name in names(scenarios)) {
  ratios <- replicate(20, {
    step <- function(y, t) sum(scenarios[[name]][t, ] * c(1, y)) + rnorm(1)
    y <- Reduce(step, 1:1200, 0, accumulate = TRUE)[-1]
    risks <- risk(online_sl(y ~ lags(y, 1:2), data.frame(y), growing))$risk
    risks[3:5] / risks[2]
  })
  cat(
    name,
    sprintf("%s %.3f (worst %.3f)", names(growing)[-1], rowMeans(ratios), apply(ratios, 1, max)),
    "\n"
  )
}
