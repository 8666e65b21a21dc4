# The comparison of Liu and Hauskrecht on held-out patients, and the speed of EM beside MARSS.
# Usage: Rscript inst/bench/clinical.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
icu <- read_icu(data_folder())
describe_machine("MARSS")

# The paper's pool. Its GPs have the squared-exponential kernel, and neither levels nor shared
# noise.
paper_gp <- lrn_gp("squared_exponential", level = FALSE)
paper_mtgp <- lrn_mtgp("squared_exponential", level = FALSE, shared_noise = FALSE)
pool <- list(mean = lrn_mean(), rDLM = lrn_dlm(), GP = paper_gp, MTGP = paper_mtgp)
prefixed <- function(prefix) stats::setNames(pool, paste0(prefix, names(pool)))
own <- function(rule, decay = decay_none()) posl_ensemble(rule, pool_none(), decay)
ensembles <- list(
  wFTL_se = own(rule_select(), decay_gaussian(choose = "history")),
  wFTL_mr = own(rule_select(), decay_exponential(choose = "history")),
  En_Avg = own(rule_average()), En_Err = own(rule_inverse_error()), OL_FTL = own(rule_select()),
  OL_MW = own(rule_multiplicative(0.5, 1)), OL_Hedge = own(rule_ewa(0.5, gradient = FALSE)),
  default_rule = posl_ensemble()
)
small <- function(states) lrn_dlm(states, tolerance = 1e-3)

# Average MAPE from the 2nd, 5th and 9th reading on. A fifth of the patients is held out.
compare <- function(formula, data, time) {
  run <- function(...) {
    held_out <- data$id %% 5 == 0
    fit <- suppressWarnings(classes = "posl_warning_trouble", posl(
      formula, data[held_out, ], "id", time,
      history = data[!held_out, ], loss = loss_percentage(), ...
    ))
    table <- average_mape(fit, c(1, 4, 8))
    mape <- matrix(table$mape, ncol = 3, byrow = TRUE)
    `dimnames<-`(mape, list(unique(table$learner), paste("from", c(2, 5, 9))))
  }
  states <- length(formula[[2]]) - 1
  others <- list(
    Sub_50 = lrn_neighbours(small(states), 50), Sub_100 = lrn_neighbours(small(states), 100),
    reGP = lrn_residual(lrn_dlm(), paper_gp), reMTGP = lrn_residual(lrn_dlm(), paper_mtgp)
  )
  round(digits = 2, rbind(
    run(
      historical = prefixed("P_"), individual = prefixed("I_"), ensembles = ensembles,
      rule = rule_average()
    )[-1, ],
    run(historical = others, individual = list(), rule = rule_average())[-1, ],
    all_defaults = run()[1, ]
  ))
}

cat("pbcseq\n")
labs <- cbind(bili, albumin, alk.phos, ast, platelet, protime) ~ 1
print(compare(labs, survival::pbcseq, "day"))
cat("\nICU, the first 500 patients, as the paper has 500\n")
print(compare(cbind(map, hr, sbp, dbp) ~ 1, icu[icu$id %in% unique(icu$id)[1:500], ], "minute"))

cat("\nThe ICU task with a learner added to the default library\n")
scored <- with(icu[icu$id %% 5 == 0, ], after_first(id, minute))
defaults <- posl:::default_library(quote(map), loss_square())$historical
for (added in list(NULL, lrn_dlm(refit = Inf), lrn_gp("matern12", refit = Inf))) {
  run <- function() fit_icu(icu, historical = c(defaults, added = if (!is.null(added)) list(added)))
  cat(
    sprintf(
      "%s: MSE %.2f, %.2f s\n", c(added$name, "none")[1], mean(residuals(run())[scored]^2),
      seconds(run)
    )
  )
}

if (requireNamespace("MARSS", quietly = TRUE)) {
  cat("\n50 iterations of EM: 3 states, 4 outcomes, 179 rows, one thread\n")
  y <- scale(icu[icu$id == names(which.max(table(icu$id))), c("map", "hr", "sbp", "dbp")])
  free <- "unconstrained"
  model <- list(
    B = free, Z = free, Q = free, R = "diagonal and unequal", U = "zero", A = "zero", tinitx = 1,
    V0 = diag(3)
  )
  model$Z <- matrix(paste0("z", 1:12), 4)
  theirs <- function() {
    control <- list(minit = 50, maxit = 50, allow.degen = FALSE)
    MARSS::MARSS(
      t(y), model,
      inits = list(x0 = 0, Z = matrix(c(diag(1, 4, 3) + 0.1))), control = control,
      silent = TRUE
    )
  }
  # The history and its five folds make six fits.
  ours <- function() {
    dlm <- lrn_dlm(3, 0, iterations = 50, tolerance = 0, prior = 0, refit = Inf)
    posl(
      cbind(map, hr, sbp, dbp) ~ 1, data.frame(y)[1, ],
      history = data.frame(y), historical = list(dlm = dlm), individual = list(),
      control = posl_control(1)
    )
  }
  stopifnot(theirs()$numIter == 50, length(coef(ours(), learner = "dlm")$objective) == 51)
  times <- c(seconds(theirs, 3), seconds(ours))
  cat(
    sprintf(
      "MARSS, one fit: %.2f s; posl(), six fits: %.3f s; %.0f times faster\n", times[1], times[2],
      times[1] / times[2]
    )
  )
}
