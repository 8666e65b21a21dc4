# A small hub. Each model's forecast is the true quantile plus noise of size `noise(rows)`, plus
# `bias(rows)`. Subjects differ in size.
make_hub <- function(subjects = 4, origins = 12, horizons = 2, models = 4, tau = c(0.1, 0.5, 0.9),
                     noise = function(rows) rows$k / 3, bias = function(rows) 0, seed = 1) {
  withr::local_seed(seed)
  rows <- expand.grid(
    tau = tau, k = seq_len(models), horizon = seq_len(horizons), s = seq_len(subjects),
    origin = seq_len(origins)
  )
  time <- rows$origin + rows$horizon - 1
  level <- matrix(rnorm(subjects * max(time), 20, 2), subjects)
  size <- stats::setNames(exp(rnorm(subjects)), sprintf("%02d", seq_len(subjects)))
  error <- rep(rnorm(nrow(rows) / length(tau)), each = length(tau)) * noise(rows) + bias(rows)
  list(
    forecasts = data.frame(
      model = paste0("m", rows$k), place = names(size)[rows$s], origin = rows$origin, time = time,
      horizon = rows$horizon, tau = rows$tau,
      value = unname(size[rows$s] * (level[cbind(rows$s, time)] + qnorm(rows$tau) + error))
    ),
    outcomes = data.frame(
      place = names(size), time = c(col(level)), as_of = c(col(level)) + 0.5,
      outcome = c(size * (level + rnorm(length(level))))
    ),
    size = size
  )
}

# The same with models that join, leave and skip, and outcomes that come late and are revised.
make_messy_hub <- function(..., seed = 1) {
  hub <- make_hub(..., seed = seed)
  withr::local_seed(seed)
  rows <- hub$forecasts
  gone <- (rows$model == "m1" & rows$origin < 4) | (rows$model == "m4" & rows$origin > 9) |
    (rows$model == "m3" & rows$place == "02" & rows$origin %% 2 == 0) |
    (rows$place == "03" & rows$origin < 3) | (rows$horizon == 2 & rows$origin == 1)
  hub$forecasts <- rows[!gone, ]
  first <- hub$outcomes
  first$as_of <- first$as_of + rbinom(nrow(first), 2, 0.15)
  revised <- first[sample(nrow(first), nrow(first) / 3), ]
  revised$as_of <- revised$as_of + sample(4, nrow(revised), TRUE)
  revised$outcome <- revised$outcome * runif(nrow(revised), 0.9, 1.1)
  hub$outcomes <- rbind(first, revised)
  hub
}

combine_hub <- function(hub, ..., forecasts = hub$forecasts, outcomes = hub$outcomes, id = "place",
                        quantile = "tau", as_of = "as_of") {
  combine_forecasts(forecasts, outcomes, id = id, quantile = quantile, as_of = as_of, ...)
}

# The mean pinball loss, in each subject's own size.
hub_loss <- function(fit, hub, places = names(hub$size)) {
  rows <- augment(fit)
  rows <- rows[rows$place %in% places, ]
  mean((rows$tau - (rows$.resid < 0)) * rows$.resid / hub$size[rows$place])
}

# Calls `check(start, hub, name)` for every rule, with poolings and decays in turn. `start(...)`
# combines the `hub`, or other tables in its place.
sweep_tables <- function(check) {
  poolings <- expression(
    pool_adaptive(), pool_full(), pool_none(), pool_by("horizon"), pool_partial(3), pool_by_age(5)
  )
  decays <- c(list(NULL), all_decays(), list(decay_gaussian(c(1, 3))))
  rules <- c(all_rules(), list(rule_median(rule_skill())), rep(list(rule_skill()), 7))
  cases <- Map(function(rule, turn) {
    list(
      rule = rule, pooling = eval(poolings[[turn %% 6 + 1]]),
      decay = if (rule$name != "custom") decays[[turn %% 7 + 1]]
    )
  }, rules, seq_along(rules))
  cases <- c(cases, list(list(), list(intervals = interval_aci(0.8), range = c(0, Inf))))
  for (case in cases) {
    points <- "square" %in% c(case$rule$needs, gather(case$rule$members, "needs"))
    hub <- if (points) make_messy_hub(tau = 0.5) else make_messy_hub()
    start <- function(...) {
      do.call(combine_hub, c(list(hub, ..., quantile = if (!points) "tau"), case))
    }
    check(start, hub, paste(c("case", gather(Filter(is.list, case), "label")), collapse = " "))
  }
}

table_outputs <- function(fit) list(augment(fit)[names(forecast(fit))], weights(fit))

# Of one row's losses, as rule_skill() has it.
typical_loss <- function(losses) {
  losses <- losses[!is.na(losses)]
  0.999 * mean(pmin(losses, 12 * mean(losses[losses <= mean(losses)]))) + 0.001 * mean(losses)
}
