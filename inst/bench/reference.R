# Agreement with opera 1.2.0's stored forecasts, under each set of vector instructions.
# Usage: Rscript inst/bench/reference.R <folder of input.csv, cases.csv and forecasts.csv.gz>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
folder <- data_folder()
describe_machine()

input <- read.csv(file.path(folder, "input.csv"))
cases <- read.csv(file.path(folder, "cases.csv"))
theirs <- read.csv(file.path(folder, "forecasts.csv.gz"))

forecast_case <- function(case) {
  mixture(
    input$y, input[startsWith(names(input), "expert")],
    model = case$model, loss.gradient = case$gradient,
    loss.type = c(list(name = case$loss), if (!is.na(case$tau)) list(tau = case$tau)),
    awake = if (case$sleeping) input[startsWith(names(input), "awake")],
    parameters = Filter(Negate(is.na), as.list(case[c("eta", "alpha", "lambda")]))
  )$prediction
}

calibrated_ridge <- cases$model == "Ridge" & is.na(cases$lambda)
for (instructions in posl:::core_instructions()) {
  options(posl.instructions = instructions)
  ours <- vapply(split(cases, cases$case), forecast_case, input$y)
  errors <- apply(abs(ours / theirs[cases$case] - 1), 2, max)[!calibrated_ridge]
  cat(sprintf(
    "%s: %d of %d settings within 1e-7; largest relative difference %.1e (%s)\n",
    instructions, sum(errors <= 1e-7), length(errors), max(errors), names(which.max(errors))
  ))
  stopifnot(all(errors <= 1e-7))
}
mse <- function(forecasts, rows) mean((forecasts[rows, calibrated_ridge] - input$y[rows])^2)
cat(sprintf("Calibrated Ridge, MSE: posl %.4f, opera %.4f\n", mse(ours, TRUE), mse(theirs, TRUE)))
cat(
  sprintf(
    "Without the first 10 rows: posl %.4f, opera %.4f\n", mse(ours, -1:-10), mse(theirs, -1:-10)
  )
)
