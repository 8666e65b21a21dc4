# Liu and Hauskrecht (2017): Figures 1 to 4, with a fifth of the patients held out.
source(system.file("studies", "helpers.R", package = "posl"))

# The paper's pool. Its GPs have the squared-exponential kernel, and neither levels nor shared
# noise.
paper_gp <- lrn_gp("squared_exponential", level = FALSE)
paper_mtgp <- lrn_mtgp("squared_exponential", level = FALSE, shared_noise = FALSE)
pool <- list(mean = lrn_mean(), rDLM = lrn_dlm(), GP = paper_gp, MTGP = paper_mtgp)
prefixed <- function(prefix) setNames(pool, paste0(prefix, names(pool)))
own <- function(rule, decay = decay_none()) posl_ensemble(rule, pool_none(), decay)
ensembles <- list(
  wFTL_se = own(rule_select(), decay_gaussian(choose = "history")),
  wFTL_mr = own(rule_select(), decay_exponential(choose = "history")),
  En_Avg = own(rule_average()), En_Err = own(rule_inverse_error()), OL_FTL = own(rule_select()),
  OL_MW = own(rule_multiplicative(0.5, 1)), OL_Hedge = own(rule_ewa(0.5, gradient = FALSE)),
  default_rule = posl_ensemble()
)
figures <- c(
  Models = "^[PI]_", Rules = "^(En|OL|default)_", Subpopulations = "^Sub", Residuals = "^re"
)

compare <- function(name, formula, data, time) {
  readings <- 1:8
  held_out <- data$id %% 5 == 0
  stream <- data[held_out, ]
  y <- unlist(stream[all.vars(formula)], use.names = FALSE)
  # Percentage errors, with a row for each row and outcome, and the ensemble's column first.
  run <- function(..., entry = as_published(posl)) {
    fit <- quietly(entry(
      formula, stream, "id", time,
      history = data[!held_out, ], loss = loss_percentage(), ...
    ))
    100 * abs(cbind(c(fitted(fit)), apply(candidates(fit), 2, c)) / y - 1)
  }
  small <- lrn_dlm(length(formula[[2]]) - 1, tolerance = 1e-3)
  others <- list(
    Sub_50 = lrn_neighbours(small, 50), Sub_100 = lrn_neighbours(small, 100),
    reGP = lrn_residual(lrn_dlm(), paper_gp), reMTGP = lrn_residual(lrn_dlm(), paper_mtgp)
  )
  errors <- cbind(
    run(
      historical = prefixed("P_"), individual = prefixed("I_"), ensembles = ensembles,
      rule = rule_average()
    )[, -1],
    run(historical = others, individual = list(), rule = rule_average())[, -1],
    all_defaults = run(entry = posl)[, 1]
  )
  patient <- rep_len(stream$id, length(y))
  seen <- rep_len(ave(stream[[time]], stream$id, FUN = rank) - 1, length(y))
  scored <- function(after) which(seen >= after & y != 0)
  mape <- t(vapply(readings, function(after) colMeans(errors[scored(after), ]), errors[1, ]))
  cat("Average MAPE, by the first reading that is scored\n")
  print(round(`colnames<-`(t(mape), readings + 1), 2))
  for (after in range(readings)) {
    title <- sprintf("From reading %d, clustered by patient", after + 1)
    show_losses(title, errors[scored(after), ], "wFTL_mr", patient[scored(after)], 2)
  }
  # The population's mean is far above the rest, and would flatten the figure.
  mape <- mape[, colnames(mape) != "P_mean"]
  save_figure(paste0("liu-", name), 2, 2, for (title in names(figures)) {
    shown <- mape[, c(grep("^wFTL", colnames(mape)), grep(figures[[title]], colnames(mape)))]
    draw_curves(readings, shown, title, "Readings seen", "Average MAPE, %")
  })
}

labs <- function() {
  formula <- sized(cbind(bili, albumin, alk.phos, ast, platelet, protime) ~ 1, cbind(bili, ast) ~ 1)
  visits <- survival::pbcseq
  compare("labs", formula, visits[visits$id <= sized(Inf, 20), ], "day")
}

# The first 500 patients, as the paper has 500.
vitals <- function() {
  if (quick) {
    return(cat("Needs the data folder\n"))
  }
  icu <- read_icu(data_folder())
  first <- icu[icu$id %in% unique(icu$id)[1:500], ]
  compare("vitals", cbind(map, hr, sbp, dbp) ~ 1, first, "minute")
}

run_parts(labs = labs, vitals = vitals)
