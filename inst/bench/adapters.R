# The ICU task with boosting and an additive model added to the default library, and posl's
# metalearner beside sl3's. Usage: Rscript inst/bench/adapters.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
icu <- read_icu(data_folder())
describe_machine(c("xgboost", "lightgbm", "mgcv", "sl3"))

stream <- icu[icu$id %% 5 == 0, ]
scored <- after_first(stream$id, stream$minute)
for (booster in c("xgboost", "lightgbm")) {
  if (!requireNamespace(booster, quietly = TRUE)) next
  for (terms in list(~., ~ . + recent(map))) {
    added <- list(get(paste0("lrn_", booster))(formula = terms), lrn_mgcv(formula = terms))
    time <- system.time(fit <- fit_icu(icu, historical = list(default_learners(), added)))
    cat(sprintf(
      "%s and mgcv on %s: MSE %.2f, %.0f s\n",
      booster, deparse(terms), mean(residuals(fit)[scored]^2), time[["elapsed"]]
    ))
  }
}

if (requireNamespace("sl3", quietly = TRUE)) {
  cat("\nCross-validated risk of Lrnr_sl on `quakes`, with five learners and ten folds\n")
  set.seed(1)
  task <- sl3::make_sl3_Task(quakes, c("lat", "long", "depth", "stations"), "mag")
  stack <- sl3::Stack$new(
    sl3::Lrnr_mean$new(), sl3::Lrnr_glm$new(), sl3::Lrnr_glm$new(covariates = "stations"),
    sl3::Lrnr_ranger$new(num.trees = 100), sl3::Lrnr_earth$new()
  )
  risk_with <- function(metalearner, type) {
    set.seed(2)
    fit <- sl3::Lrnr_sl$new(stack, metalearner)$train(task)
    mean(loss(c(fit$fit_object$cv_meta_fit$predict()), task$Y, loss.type = type))
  }
  pinball <- loss_pinball(0.9)
  solnp <- sl3::Lrnr_solnp$new(sl3::metalearner_linear, function(pred, observed) {
    loss(c(pred), observed, loss.type = pinball)
  })
  print(digits = 7, c(
    square_posl = risk_with(Lrnr_posl_meta$new(), loss_square()),
    square_nnls = risk_with(sl3::Lrnr_nnls$new(convex = TRUE), loss_square()),
    pinball_posl = risk_with(Lrnr_posl_meta$new(loss = pinball), pinball),
    pinball_solnp = risk_with(solnp, pinball)
  ))
}
