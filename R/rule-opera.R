# A rule from a rule, or from opera's name for one and its `parameters`.
as_rule <- function(model, parameters = list(), arg = "model") {
  if (!is.list(parameters) || any(rlang::names2(parameters) == "")) {
    stop_argument("parameters", "a list with names", parameters)
  }
  used <- character()
  take <- function(name) {
    # `fun_reg` must not find `fun_reg_grad`.
    if (!identical(model, "FTRL")) name <- found_name(parameters, name)
    used <<- c(used, name)
    parameters[[name]]
  }
  rule <- if (is.character(model)) {
    opera_rules[[check_choice(model, arg, names(opera_rules))]](take)
  } else {
    check_part(model, arg, "posl_rule", "rule_boa()")
  }
  is_averaged <- check_flag(take("averaged") %||% FALSE, "averaged")
  warn_unused(setdiff(names(parameters), used), rule$model)
  if (is_averaged) averaged(rule) else rule
}

# A grid overrides the setting that it is a grid of.
opera_setting <- function(take, name) {
  value <- take(name)
  if (is.null(take(paste0("grid.", name)))) value
}

opera_rules <- list(
  MLpol = function(take) rule_mlpol(),
  MLewa = function(take) rule_mlewa(),
  MLprod = function(take) rule_mlprod(),
  BOA = function(take) rule_boa(take("version") %||% "1.2.0"),
  EWA = function(take) {
    rule_ewa(opera_setting(take, "eta"), grid = take("grid.eta"), gamma = take("gamma") %||% 2)
  },
  FS = function(take) {
    rule_fixed_share(
      opera_setting(take, "eta"), opera_setting(take, "alpha"),
      grid = take("grid.eta"), grid_alpha = take("grid.alpha") %||% 10^(-4:-1),
      gamma = take("gamma") %||% 2
    )
  },
  Ridge = function(take) {
    rule_ridge(
      opera_setting(take, "lambda"),
      grid = take("grid.lambda"), gamma = take("gamma") %||% 2
    )
  },
  OGD = function(take) rule_ogd(take("alpha") %||% 0.5, take("simplex") %||% TRUE),
  FTRL = function(take) {
    take("default")
    names <- setdiff(names(formals(rule_ftrl)), "...")
    do.call(rule_ftrl, Filter(Negate(is.null), lapply(stats::setNames(nm = names), take)))
  },
  SuperLearner = function(take) rule_convex()
)

averaged <- function(rule) {
  rule_part(
    "averaged", rule$label, rule$model, c(linear = as.double(rule$linear)),
    members = list(rule), linear = rule$linear, prior = rule$prior, keeps_rows = rule$keeps_rows,
    shown = rule$shown, traces = rule$traces
  )
}
