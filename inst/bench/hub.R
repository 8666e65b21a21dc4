# combine_forecasts() on two seasons of the CDC's FluSight hub.
# Usage, from the package's root: Rscript inst/bench/hub.R <data folder>
library(posl)
source("inst/bench/helpers.R")
source("inst/bench/helpers-hub.R")
describe_machine(c("hubEnsembles", "hubUtils", "scoringutils"))

settings <- list(
  `The defaults` = list(),
  `pool_full()` = list(pooling = pool_full()),
  `pool_none()` = list(pooling = pool_none()),
  `rule_skill(gradient = FALSE)` = list(rule = rule_skill(gradient = FALSE)),
  `rule_median(rule_skill())` = list(rule = rule_median(rule_skill())),
  `rule_average()` = list(rule = rule_average()),
  `rule_median()` = list(rule = rule_median())
)

# In the three weeks with the most loss, the model with the most weight is multiplied by 1,000.
# Returns the largest relative change of the scores.
unit_error <- function(season, fit) {
  ensemble <- season$ensemble
  scores <- relative_scores(fitted(fit), ensemble)
  weeks <- rowsum(abs(ensemble$y - ensemble$value), format(ensemble$reference_date))
  changes <- vapply(rownames(weeks)[order(-weeks)[1:3]], function(week) {
    shares <- weights(fit, origins = week)
    shares <- tapply(shares$weight, shares$model_id, sum)
    rows <- season$forecasts
    wrong <- rows$model_id == names(which.max(shares)) & rows$reference_date == as.Date(week)
    rows$value[wrong] <- 1000 * rows$value[wrong]
    max(abs(relative_scores(fitted(combine_season(rows, season$outcomes)), ensemble) / scores - 1))
  }, 0)
  max(changes)
}

# The largest differences from the hubverse's own tools.
peer_differences <- function(season, fit) {
  rows <- as_hubverse(season$forecasts)
  differences <- mapply(function(rule, name) {
    theirs <- hubEnsembles::simple_ensemble(rows, agg_fun = name)
    ours <- hubUtils::as_model_out_tbl(fitted(combine_season(rows, season$outcomes, rule = rule)))
    max(abs(values_at(ours, theirs) - theirs$value))
  }, list(median = rule_median(), mean = rule_average()), c("median", "mean"))
  scored <- augment(fit)
  scored <- scored[!is.na(scored$observation), ]
  tau <- unique(scored$output_type_id)
  quantiles <- matrix(scored$value, ncol = length(tau), byrow = TRUE)
  y <- scored$observation[scored$output_type_id == tau[1]]
  wis <- score_wis(y, quantiles, tau) - mean(scoringutils::wis(y, quantiles, tau))
  c(differences, wis = abs(wis))
}

for (year in 2023:2024) {
  season <- read_season(data_folder(), year)
  start <- function(...) combine_season(season$forecasts, season$outcomes, ...)
  cat(sprintf("== %d/%d: loss over that of the CDC's ensemble\n", year, year %% 100 + 1))
  scores <- vapply(settings, function(setting) {
    relative_scores(fitted(do.call(start, setting)), season$ensemble)[1, ]
  }, c(plain = 0, log = 0))
  print(round(t(scores), 3))
  fit <- start()
  places <- relative_scores(fitted(fit), season$ensemble, season$ensemble$location)
  cat(sprintf("\nThe defaults by place, better in %d of %d:\n", sum(places[, 1] < 1), nrow(places)))
  print(round(apply(places, 2, quantile, c(0, 0.5, 1)), 3))
  cat(sprintf("\nA unit error changes the score by %.2g%%\n", 100 * unit_error(season, fit)))
  if (has_peer("hubEnsembles") && has_peer("scoringutils")) {
    cat("Largest differences from hubEnsembles and scoringutils:\n")
    print(signif(peer_differences(season, fit), 2))
  }
  cat("\n")
}
