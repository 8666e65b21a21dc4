# The cross-validated multinomial log loss of super_learner() beside that of sl3's Lrnr_sl, on iris
# and MASS::fgl. Both are fitted to the same training rows, with the same learners and inner folds,
# and scored by this script on the rows that were held out. It needs sl3, glmnet, ranger and Rsolnp.
# Usage: Rscript inst/bench/classes.R [repeats of 5-fold cross-validation]
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine(c("sl3", "glmnet", "ranger"))
options(width = 120)
repeats <- as.integer(c(commandArgs(TRUE), 5)[1])

sl3_learners <- function() {
  list(
    sl3::Lrnr_mean$new(), sl3::Lrnr_glmnet$new(alpha = 1, nfolds = 5, nlambda = 20),
    sl3::Lrnr_ranger$new(num.trees = 200, num.threads = 1, probability = TRUE)
  )
}

by_sl3 <- function(task, rows) {
  fit <- sl3::Lrnr_sl$new(sl3_learners())$train(task)
  new <- sl3::make_sl3_Task(rows, task$nodes$covariates, "y", task$outcome_type, folds = 2L)
  sl3::unpack_predictions(fit$predict(new))
}

by_posl <- function(task, rows, learners) {
  predict(super_learner(task, learners = learners, outer = FALSE), rows)
}

methods <- list(
  `sl3, Lrnr_sl` = by_sl3,
  `posl, sl3's learners` = function(...) by_posl(..., learners = sl3_learners()),
  `posl, its own adapters` = function(...) {
    by_posl(..., learners = list(lrn_mean(), lrn_glmnet(nlambda = 20), lrn_ranger(trees = 200)))
  },
  `posl, default library` = function(...) by_posl(..., learners = NULL)
)

stratified <- function(y) rep_len(1:5, length(y))[order(order(y, sample(length(y))))]

# Each method's mean loss over all rows, in one cross-validation.
cross_validate <- function(seed, rows) {
  set.seed(seed)
  fold <- stratified(rows$y)
  losses <- lapply(1:5, function(own) {
    training <- rows[fold != own, ]
    held_out <- rows[fold == own, ]
    inner <- origami::make_folds(nrow(training), V = 5, strata_ids = as.integer(training$y))
    task <- sl3::make_sl3_Task(training, setdiff(names(rows), "y"), "y", folds = inner)
    vapply(methods, function(method) {
      p <- suppressWarnings(method(task, held_out))
      stopifnot(ncol(p) == nlevels(rows$y), abs(rowSums(p) - 1) < 1e-6)
      if (!is.null(colnames(p))) p <- p[, levels(rows$y)]
      -log(p[cbind(seq_len(nrow(p)), as.integer(held_out$y))])
    }, numeric(nrow(held_out)))
  })
  colMeans(do.call(rbind, losses))
}

sets <- list(
  iris = cbind(iris[1:4], y = iris$Species), fgl = cbind(MASS::fgl[1:9], y = MASS::fgl$type)
)
for (name in names(sets)) {
  losses <- vapply(seq_len(repeats), cross_validate, numeric(length(methods)), sets[[name]])
  colnames(losses) <- paste("seed", seq_len(repeats))
  cat("\n", name, "\n", sep = "")
  means <- rowMeans(losses)
  print(round(cbind(losses, mean = means, over_sl3 = means / means[1]), 4))
}
