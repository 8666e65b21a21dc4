# Everything exported with a prefix, built with its defaults, so that a new learner or rule is swept
# as soon as it is exported.
registered <- function(prefix) {
  names <- sort(grep(prefix, getNamespaceExports("posl"), value = TRUE, perl = TRUE))
  parts <- lapply(stats::setNames(nm = names), function(name) {
    tryCatch(getExportedValue("posl", name)(), posl_error_missing_package = function(e) NULL)
  })
  Filter(Negate(is.null), parts)
}

all_learners <- function() {
  # Adapters need more rows and time than these panels allow; see adapter_cases().
  c(Filter(function(learner) is.null(learner$package), registered("^lrn_")), list(
    binomial = lrn_glm("binomial"),
    poisson = lrn_glm("poisson", ridge = 1),
    shrunk = lrn_rls(0.9, start = "pooled"),
    stepping = lrn_sgd(initial = 5, method = "adagrad", l1 = 0.01),
    short = lrn_window(lrn_rls(start = "pooled"), 6, refit = 2),
    short_in_r = lrn_window(mean_in_r(), 5, refit = 2),
    grown = lrn_growing(list(lrn_glm(), lrn_rls(formula = ~x)), 3, cap = 1),
    grown_in_r = lrn_growing(mean_in_r(refit = 2), 6),
    retiring = lrn_retire(lrn_window(lrn_glm(), 5), lrn_mean(), every = 4),
    random = new_learner(
      fit = function(x, y, weights) weighted.mean(y[sample(length(y), replace = TRUE)], weights),
      predict = function(model, x) model + 0.1 * x[, ncol(x)] + rnorm(nrow(x), sd = 0.01)
    ),
    updating = new_learner(
      fit = function(x, y) y[length(y)],
      update = function(model, x, y) Reduce(function(a, b) 0.8 * a + 0.2 * b, y, model),
      predict = function(model, x) rep(model, nrow(x))
    )
  ))
}

all_rules <- function() {
  c(registered("^rule_"), list(
    fixed_ewa = rule_ewa(0.5),
    fixed_share = rule_fixed_share(0.5, 0.05),
    fixed_ridge = rule_ridge(2),
    first_order = rule_sgd(1),
    later_boa = rule_boa("1.2.2"),
    custom = new_rule(
      function(k) numeric(k), function(state) exp(state - max(state)),
      function(state, x, y, regrets) state + 0.5 * regrets
    )
  ))
}

pooling_calls <- expression(
  pool_none(), pool_full(), pool_by("arm"), pool_by_age(5), pool_partial(3), pool_adaptive()
)

decay_calls <- expression(
  decay_none(), decay_exponential(4), decay_gaussian(2), decay_window(5), decay_plateau(2, 7, 0.1)
)

all_poolings <- function() lapply(pooling_calls, eval)

all_decays <- function() lapply(decay_calls, eval)

# Arguments for posl(). Learners do not depend on each other or on the rule, so one case has them
# all in both roles, and the rules, poolings and decays take turns on a small library.
sweep_cases <- function() {
  everyone <- list(historical = all_learners(), individual = all_learners())
  few <- list(historical = list(lrn_glm("gaussian")), individual = list(lrn_last(), lrn_mean()))
  cases <- list(
    defaults = list(),
    `all learners` = everyone,
    `all learners, history` = c(everyone, list(history = make_history(times = 10))),
    `all learners, horizons` = c(everyone, list(horizon = c(1, 3))),
    `all learners, quantiles` = c(
      everyone, list(loss = loss_pinball(c(0.9, 0.1)), rule = rule_boa())
    ),
    `exact quantiles` = list(
      loss = loss_pinball(c(0.1, 0.5, 0.9)), intervals = interval_aci(window = 10), horizon = 1:2,
      history = make_history(times = 10), decay = decay_window(8)
    ),
    `shared quantiles` = c(few, list(
      loss = loss_pinball(c(0.1, 0.5, 0.9)), pooling = pool_adaptive(quantiles = TRUE),
      rule = rule_median(rule_skill()), horizon = 1:2, history = make_history(times = 10)
    )),
    `smooth loss` = c(few, list(loss = loss_log(), decay = decay_window(8))),
    agaci = c(few, list(intervals = interval_agaci(0.8, window = 10), horizon = c(1, 3))),
    dtaci = c(few, list(intervals = interval_dtaci(c(0.5, 0.8), window = 10))),
    `grid and batches` = list(step = 1, horizon = 1:3, cv = cv_rolling_origin(2, batch = 3)),
    `window, gap and folds` = list(
      historical = list(lrn_glm(), lrn_sgd(initial = 5), mean_in_r()),
      individual = list(lrn_rls(), mean_in_r()), horizon = 1:2,
      cv = cv_rolling_window(4, 1, gap = 1, batch = 2, v = 2)
    ),
    `several outcomes` = list(
      formula = cbind(y, odds = y / (1 - y)) ~ lags(y, 1) + x + arm,
      history = make_history(times = 10),
      historical = list(lrn_glm(), lrn_dlm(iterations = 3), lrn_residual(lrn_gp(), lrn_mtgp())),
      individual = list(lrn_mtgp(), lrn_neighbours(lrn_gp(), 2), lrn_residual(lrn_glm(), lrn_gp())),
      rule = rule_select(), decay = decay_gaussian(c(1, 3))
    ),
    `peers and ensembles` = c(few, list(
      horizon = 1:2, loss = loss_log(), rule = rule_sgd(scale = "logit"),
      formula = y ~ lags(y, 1) + x + group_mean(y, arm) + network_mean(
        y, list(s1 = "s2", s3 = "s1")
      ),
      ensembles = list(
        posl_ensemble(rule_softmax(~ arm + x), decay = decay_window(5)),
        posl_ensemble(rule_boa(), pool_by("arm"), learners = "individual")
      )
    ))
  )
  turn <- 0
  for (rule in all_rules()) {
    for (i in seq_len(if (rule$name %in% c("convex", "boa")) 6 else 2)) {
      turn <- turn + 1
      pooling <- all_poolings()[[turn %% 6 + 1]]
      decay <- all_decays()[[if (rule$name == "custom") 1 else turn %% 5 + 1]]
      cases[[paste(rule$label, pooling$label, decay$label)]] <- c(few, list(
        rule = rule, pooling = pooling, decay = decay, horizon = 1:2,
        history = if (turn %% 4 == 0) make_history(times = 10)
      ))
    }
  }
  c(cases, drawn_cases())
}

# Calls `check(start, case, name)` for each case; `start(data, ...)` fits it.
sweep <- function(check) {
  cases <- if (Sys.getenv("POSL_SWEEP") == "adapters") adapter_cases() else sweep_cases()
  if (Sys.getenv("POSL_SWEEP") == "few") cases <- cases[c(2, seq(6, length(cases), 8))]
  for (name in names(cases)) {
    start <- function(data, ...) do.call(fit_panel, c(list(data, ...), cases[[name]]))
    withCallingHandlers(check(start, cases[[name]], name), error = function(e) {
      if (!inherits(e, "expectation")) rlang::abort(paste("In the case", name), parent = e)
    })
  }
}

# Whether anything within `x` satisfies `test`, looking into closures and attributes too.
contains <- function(x, test) {
  if (test(x)) {
    return(TRUE)
  }
  if (is.function(x)) x <- environment(x)
  if (is.environment(x)) x <- if (environmentName(x) == "") c(as.list(x), parent.env(x))
  parts <- c(if (is.list(x)) unclass(x), attributes(x)[setdiff(names(attributes(x)), "names")])
  any(vapply(parts, contains, NA, test = test))
}

# Runs `code` in a new R process that has `input` and posl, and returns its value.
in_new_process <- function(code, input) {
  files <- tempfile(fileext = c(".R", ".rds", ".rds"))
  on.exit(unlink(files))
  saveRDS(list(input = input, code = code, libraries = .libPaths()), files[2])
  writeLines(c(
    "job <- readRDS(commandArgs(TRUE)[1]); .libPaths(job$libraries); library(posl)",
    "saveRDS(eval(job$code, job), commandArgs(TRUE)[2])"
  ), files[1])
  libraries <- paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = .Platform$path.sep)))
  system2(file.path(R.home("bin"), "Rscript"), shQuote(files), env = c(libraries, "R_TESTS="))
  readRDS(files[3])
}
