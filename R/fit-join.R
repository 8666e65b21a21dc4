# Learners that join a running fit.
#
# Those of one call are a small fit of their own, without a rule: `spec$joined` and `state$joined`
# have its spec and state. Its clock starts when it joins, so each learner starts as it would in a
# new fit. It is lent the main fit's lags and summaries, and its candidates come after all others.

add_learners <- function(fit, historical, individual, data) {
  if (runs_in_r(fit$spec$rule)) {
    stop_posl(
      "unsupported", "Learners cannot join a fit whose rule is written in R.",
      "Fit again with all the learners."
    )
  }
  layout <- fit$spec$layout
  columns <- union(c(names(layout$prototypes), layout$id, layout$time), names(data))
  each <- lapply(each_outcome(fit$spec), function(spec) {
    planner <- reopen_planner(spec$plan, spec$library$shared[[1]]$blocks, columns, layout$step)
    spec[c("guard", "baseline", "ensembles")] <- list(FALSE, FALSE, list())
    spec[c("intervals", "joined")] <- list(NULL)
    setting <- library_setting(spec, planner, data)
    taken <- spec$library$names
    spec$library <- new_library(historical, individual, planner, spec$cv, setting, taken)
    if (is.null(spec$library)) {
      return(NULL)
    }
    spec$library$sleeps <- TRUE
    check_can_start(spec$library)
    spec$plan <- raw_polynomials(library_plan(planner, spec$library))
    check_can_wait(spec)
    spec
  })
  if (is.null(each[[1]])) {
    return(fit)
  }
  part <- join_outcomes(each, c("plan", "library"))
  unknown <- lapply(part$plan$columns, setdiff, names(layout$prototypes))
  if (length(unlist(unknown)) > 0) {
    added <- used_prototypes(replace(part$plan, "columns", list(unknown)), data, source = "newdata")
    part$layout$prototypes[names(added)] <- added
  }
  check_row_wise(part, data)
  with_change(fit, list(join = part))
}

# `part` is the spec of the learners.
join_learners <- function(fit, part) {
  before <- fit$spec
  each <- lapply(each_outcome(before), function(spec) {
    named <- c("names", "roles")
    spec$library[named] <- Map(c, spec$library[named], part$library[named])
    spec$plan$columns <- part$plan$columns
    spec
  })
  spec <- join_outcomes(each, names(before$others[[1]]))
  added <- setdiff(names(part$layout$prototypes), names(before$layout$prototypes))
  spec$layout$prototypes[added] <- part$layout$prototypes[added]
  spec$joined <- c(spec$joined, list(part))
  fit$spec <- spec
  fit$state$joined <- c(fit$state$joined, list(new_state(part)))

  keys <- store_keys(fit$state$subjects)
  subjects <- with_covariates(subject_states(fit, keys), spec, before)
  table <- target_table(spec)
  specs <- each_outcome(spec)[table$outcome]
  from <- length(before$library$names)
  for (i in seq_along(subjects$targets)) {
    target <- list(
      spec = specs[[i]], state = fit$state$targets[[i]], subjects = subjects$targets[[i]]
    )
    target <- with_intact_state(widen_target(target, from, table$horizon[i]))
    fit$state$targets[[i]] <- target$state
    subjects$targets[[i]] <- target$subjects
  }
  with_subject_states(fit, keys, subjects)
}

# The subjects' last covariates, with missing values for the columns that `spec` has gained.
with_covariates <- function(subjects, spec, before) {
  added <- setdiff(spec$plan$columns$known, before$plan$columns$known)
  text <- vapply(spec$layout$prototypes[added], is_text, NA)
  at <- is_streaming(subjects)
  subjects$numbers[at] <- lapply(subjects$numbers[at], c, rep(NA_real_, sum(!text)))
  subjects$texts[at] <- lapply(subjects$texts[at], c, rep(NA_character_, sum(text)))
  subjects
}

# The target's states for the candidates of its spec, of which it has had the first `from`.
widen_target <- function(target, from, horizon) {
  to <- length(target$spec$library$names)
  state <- target$state
  own <- target$subjects
  if (is.null(state$rule)) {
    return(target)
  }
  rule <- widen_rule(state$rule, own$rule, target$spec, state["design"], horizon, from, to)
  target <- with_result(target, "rule", rule)
  trims <- Map(core_widen_trim, from, to, state[["trim"]], own[["trim"]])
  target <- with_result(
    target, "trim", list(state = pluck(trims, "population"), subjects = pluck(trims, "subjects"))
  )
  if (!is.null(state$totals)) {
    target$state$totals <- lapply(state$totals, function(totals) {
      own <- seq_len(1 + from)
      rbind(totals[own, , drop = FALSE], matrix(0, to - from, 4), totals[-own, , drop = FALSE])
    })
  }
  target$subjects$relative <- lapply(own$relative, lapply, function(sums) {
    if (!is.null(sums)) append(sums, numeric(2 * (to - from)), after = 3 + 2 * from)
  })
  target
}

# The target with new values for one `part` of its states.
with_result <- function(target, part, result) {
  target$state[part] <- list(result$state)
  target$subjects[part] <- list(result$subjects)
  target
}

# The joined learners as fits.
joined_fits <- function(fit) Map(list, spec = fit$spec$joined, state = fit$state$joined)

# The fit after `change(part, ...)` for each of them.
change_joined <- function(fit, change, ...) {
  for (j in seq_along(fit$spec$joined)) {
    part <- change(joined_fits(fit)[[j]], ...)
    fit$spec$joined[[j]] <- part$spec
    fit$state$joined[[j]] <- part$state
  }
  fit
}

# The rows as such a fit reads them.
joined_rows <- function(part, rows) {
  clocks <- subject_clocks(part, rows$keys)
  rows[c("position", "experienced")] <- list(grid_positions(rows, clocks, part$spec$layout), FALSE)
  rows
}

# All of a fit's learners, in the order of its candidates but without the ensembles.
fit_learners <- function(spec) {
  unlist(lapply(pluck(c(list(spec), spec$joined), "library"), library_learners), recursive = FALSE)
}
