# What process learners add to the default library.
# Usage: Rscript inst/bench/clinical.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
icu <- read_icu(data_folder())
describe_machine()

cat("The ICU task with a learner added to the default library\n")
scored <- with(icu[icu$id %% 5 == 0, ], after_first(id, minute))
for (added in list(list(), lrn_dlm(refit = Inf), lrn_gp("matern12", refit = Inf))) {
  run <- function() fit_icu(icu, historical = list(default_learners(), added))
  cat(
    sprintf(
      "%s: MSE %.2f, %.2f s\n", c(added$name, "none")[1], mean(residuals(run())[scored]^2),
      seconds(run)
    )
  )
}
