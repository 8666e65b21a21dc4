# Reads what the log has of the experts within growing ensembles; see learner-traces.R.

growing_names <- function(fit) {
  inner <- function(learner) if (learner$name == "folded") learner$members[[1]] else learner
  learners <- fit_learners(fit$spec)
  gather(learners, "id")[gather(lapply(learners, inner), "name") == "growing"]
}

# For each output, the `candidates` and `weights` of a learner's experts, in the rows as given.
logged_experts_of <- function(fit, learner) {
  entries <- fit_entries(fit, "all", "experts")
  if (!rlang::is_string(learner) || !learner %in% growing_names(fit)) {
    stop_argument("learner", "NULL, or the name of an `lrn_growing()` in the library", learner)
  }
  quantiles <- quantile_count(fit$spec$loss)
  tables <- lapply(seq_len(output_count(fit$spec)) - 1, function(output) {
    traces <- lapply(entries, function(entry) {
      own <- entry$outputs[[output - output %% quantiles + 1]]$experts[[learner]]
      own <- own[[min(length(own), output %% quantiles + 1)]]
      list(rows = rep(entry$row[own$at], own$sizes / 3), values = own$values)
    })
    values <- gather(traces, "values")
    if (length(values) != 3 * length(gather(traces, "rows"))) {
      stop_posl(
        "not_kept", sprintf("`%s` had over 200 experts at once, too many to log.", learner),
        "Give it a `cap`, or a longer `epoch`."
      )
    }
    cbind(gather(traces, "rows"), matrix(as.double(values), ncol = 3, byrow = TRUE))
  })
  size <- c(given_rows(fit), max(1, unlist(lapply(tables, function(table) table[, 2]))))
  check_limit(prod(size), 1e8, "The number of rows times experts")
  lapply(tables, function(table) {
    filled <- function(empty, column) {
      x <- matrix(
        empty, size[1], size[2],
        dimnames = list(NULL, paste0("expert", seq_len(size[2])))
      )
      replace(x, table[, 1:2, drop = FALSE], table[, column])
    }
    list(candidates = filled(NA_real_, 3), weights = filled(0, 4))
  })
}
