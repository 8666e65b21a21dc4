# Installs posl, forecasts the bilirubin of liver patients, prints the risks and saves a plot.
# Usage, from the package's root: Rscript tools/quickstart.R
source("tools/setup.R")
install_posl(also = "survival")
library(posl)

visits <- survival::pbcseq
known <- visits$id %% 3 != 0
fit <- posl(
  log(bili) ~ lags(log(bili), 1:3) + age,
  data = visits[!known, ], history = visits[known, ], id = "id", time = "day"
)
print(summary(fit))

cat("\nThe next two visits of the first patients:\n")
print(head(forecast(fit, h = 2)), digits = 3, row.names = FALSE)

png("quickstart.png", width = 1500, height = 1000, res = 130)
plot(fit)
invisible(dev.off())
cat("\nSaved quickstart.png\n")
