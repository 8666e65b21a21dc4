# One-step mean squared error of the defaults on real panels, beside the best candidate in
# hindsight. Usage: Rscript inst/bench/accuracy.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
folder <- data_folder()
describe_machine()

errors_of <- function(fit, y, scored) (cbind(posl = fitted(fit), candidates(fit)) - y)[scored, ]

score <- function(task, errors) {
  mse <- colMeans(errors^2)
  data.frame(
    task = task, rows = nrow(errors), missing = sum(is.na(errors[, 1])),
    posl = signif(mse[[1]], 4), best_candidate = signif(min(mse[-1]), 4),
    ratio = round(mse[[1]] / min(mse[-1]), 3), pooled_regression = signif(mse[["pooled"]], 4)
  )
}

icu <- read_icu(folder)
patients <- icu[icu$id %% 5 == 0, ]
scored <- after_first(patients$id, patients$minute)
results <- score("ICU", errors_of(fit_icu(icu), patients$map, scored))

reports <- read_hepatitis(folder)
fit <- posl(incidence_per_capita ~ lags(incidence_per_capita, 1:4), reports, "state", "time")
scored <- reports$time > 104 & after_first(reports$state, reports$time)
results <- rbind(
  results, score("hepatitis A", errors_of(fit, reports$incidence_per_capita, scored))
)

# Each fifth of the patients is the stream in turn, with the others as history.
visits <- survival::pbcseq
stream_errors <- function(formula, streamed) {
  stream <- visits[streamed, ]
  fit <- posl(formula, stream, "id", "day", history = if (!all(streamed)) visits[!streamed, ])
  errors_of(fit, eval(formula[[2]], stream), stream$day > 0)
}
for (formula in c(log(bili) ~ lags(log(bili), 1:3) + age, albumin ~ lags(albumin, 1:3) + age)) {
  fifths <- lapply(0:4, function(fifth) stream_errors(formula, visits$id %% 5 == fifth))
  errors <- c(list(do.call(rbind, fifths), stream_errors(formula, TRUE)), fifths)
  tasks <- paste0(deparse(formula[[2]]), ", ", c("all fifths", "no history", paste("fifth", 0:4)))
  results <- rbind(results, do.call(rbind, Map(score, tasks, errors)))
}
options(width = 120)
print(format(results, drop0trailing = TRUE), row.names = FALSE)
