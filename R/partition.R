#' A panel larger than memory
#'
#' `posl_partitions()` continues one fit in several partitions of the subjects, each in a file of
#' its own. `update()` runs a round: for each partition, a worker reads its rows and its file,
#' learns, and writes a new file. No process holds more than one partition, and no row passes
#' through the calling one. With `posl_control(distribute = TRUE)` in `fit`, partitions run on the
#' \pkg{future} plan, and otherwise one after another.
#'
#' All partitions share the historical learners of `fit`, which learn no more. Within a round, a
#' partition pools the losses of its own subjects and those of all partitions' earlier rounds. So
#' the shorter the rounds, the nearer the forecasts are to those of one fit. End a round between two
#' time stamps.
#'
#' Losses are merged for the rules that sum them, without a decay: [rule_convex()] and [rule_nnls()]
#' under squared loss, and [rule_select()]. With other rules each partition pools only its own
#' subjects, and a warning of class `posl_warning_unmerged` says so. Errors that calibrate quantiles
#' and intervals, what the guard learns, and [group_mean()] always stay within a partition.
#'
#' A subject must keep to one partition; that is not checked. A subject of `fit` continues its
#' series in whichever it appears.
#'
#' Files are never changed. So an object stays valid while its `files` exist, and a round that fails
#' leaves it whole.
#'
#' @param fit A fit made by [posl()] with an `id`, such as one to a sample of the subjects.
#' @param partitions Distinct numbers or strings that name the partitions.
#' @param folder The path of a folder that every worker can read and write. It is made if need be.
#' @param object,x What `posl_partitions()` returned.
#' @param read A function of a partition's name and `...` that returns its new rows, or `NULL`.
#' @param ... Passed to `read`.
#' @param remove_old `TRUE` to delete the files that the round replaced, once all of it has
#'   succeeded. `object` is then no longer valid.
#' @param partition One of `partitions`.
#' @return `posl_partitions()` and `update()` return a small object of class `posl_partitions`,
#'   which [saveRDS()] stores. `predict()` returns a list with each partition's forecasts, and
#'   [risk()] the table of all partitions. `partition_fit()` returns a partition as an ordinary fit.
#' @export
#' @examples
#' set.seed(1)
#' panel <- sim_panel(40, 30, ar = 0.6)
#' first <- posl(y ~ lags(y, 1:2), panel[panel$time <= 10, ], "id", "time")
#' parts <- posl_partitions(first, 0:3, tempfile())
#' read <- function(part, times) panel[panel$id %% 4 == part & panel$time %in% times, ]
#' parts <- update(parts, read, times = 11:20)
#' parts <- update(parts, read, times = 21:30, remove_old = TRUE)
#' risk(parts)
#' head(forecast(partition_fit(parts, 2)))
posl_partitions <- function(fit, partitions, folder) {
  fit <- check_fit(check_part(fit, "fit", "posl_fit", "posl()"))
  refuse_classes(fit$spec, "`posl_partitions()`")
  if (is.null(fit$spec$layout$id)) stop_argument("fit", "a fit with an `id`", fit)
  if (!is.null(fit$spec$layout$lateness)) {
    stop_posl(
      "unsupported", "Partitions cannot go back for late rows, since they share their losses.",
      "Fit without `lateness`.",
      argument = "fit"
    )
  }
  check_given(partitions, "partitions")
  named <- is.atomic(partitions) && length(partitions) > 0 && !anyNA(partitions)
  if (!named || anyDuplicated(partitions)) {
    stop_argument("partitions", "distinct numbers or strings", partitions)
  }
  dir.create(check_string(folder, "folder"), showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2) != 0) {
    stop_argument("folder", "a folder that can be written to", folder)
  }
  warn_unmerged(fit$spec)
  start <- first_partition(fit)
  file <- tempfile("start-", normalizePath(folder), ".rds")
  saveRDS(start, file, compress = FALSE)
  state <- list(
    pooled = pooled_sums(start), rounds = 0, rows = numeric(length(partitions)),
    totals = vector("list", length(partitions))
  )
  structure(
    list(
      format = fit_format, spec = start$spec, state = state, partitions = partitions,
      files = rep(file, length(partitions))
    ),
    class = "posl_partitions"
  )
}

# The fit with nothing streamed yet, whose subjects are all as if from `history`.
first_partition <- function(fit) {
  fit <- change_subjects(fit, function(subjects) {
    nothing <- list(vector("list", length(subjects$clock)))
    subjects[c("numbers", "texts")] <- nothing
    for (i in seq_along(subjects$targets)) subjects$targets[[i]]$relative[] <- nothing
    subjects
  })
  fit$state$panel[c("rows", "subjects", "retired", "empty")] <- 0
  fit$state$targets <- lapply(fit$state$targets, function(target) {
    replace(target, "totals", list(lapply(target$totals, `*`, 0)))
  })
  fit$spec$frozen <- TRUE
  fit$spec$joined <- lapply(fit$spec$joined, replace, "frozen", TRUE)
  replace(fit, c("log", "window"), list(NULL))
}

#' @rdname posl_partitions
#' @export
update.posl_partitions <- function(object, read, ..., remove_old = FALSE) {
  parts <- check_fit(object)
  check_flag(remove_old, "remove_old")
  state <- parts$state
  pattern <- sprintf("part%d-round%.0f-", seq_along(parts$files), state$rounds + 1)
  fresh <- tempfile(pattern, dirname(parts$files), ".rds")
  on.exit(unlink(fresh))
  results <- over_partitions(parts, read, list(...), fresh)
  on.exit()
  changed <- which(lengths(results) > 0)
  results <- results[changed]
  state$pooled <- Reduce(add_sums, pluck(results, "gained"), state$pooled)
  state$rows[changed] <- gather(results, "rows") %||% 0
  state$totals[changed] <- pluck(results, "totals")
  state$rounds <- state$rounds + 1
  parts$state <- state
  parts$files[changed] <- fresh[changed]
  if (remove_old) unlink(setdiff(object$files, parts$files))
  parts
}

#' @rdname posl_partitions
#' @export
predict.posl_partitions <- function(object, read, ...) {
  parts <- check_fit(object)
  stats::setNames(over_partitions(parts, read, list(...), NULL), as_key(parts$partitions))
}

# Learns and saves to the `fresh` files, or without them only forecasts.
over_partitions <- function(parts, read, arguments, fresh) {
  read <- detach_function(check_function(read, "read"))
  items <- lapply(seq_along(parts$files), function(i) {
    list(name = parts$partitions[i], file = parts$files[i], fresh = fresh[i])
  })
  batch <- list(trouble = new_trouble(), distribute = parts$spec$control$distribute)
  results <- share_out(
    items, run_partition, batch,
    read = read, settings = arguments, pooled = parts$state$pooled
  )
  report_trouble(batch$trouble)
  results
}

run_partition <- function(item, outlets, read, settings, pooled) {
  source <- sprintf("read(%s)", describe(as.vector(item$name)))
  data <- withCallingHandlers(
    do.call(read, c(list(item$name), settings), quote = TRUE),
    error = function(e) stop_posl("callback", sprintf("`%s` failed.", source), parent = e)
  )
  if (is.null(data) || (is.data.frame(data) && nrow(data) == 0)) {
    return(NULL)
  }
  fit <- open_partition(item$file, pooled)
  table <- fit_table(fit, data, source)
  distribute <- fit$spec$control$distribute
  fit$spec$control$distribute <- outlets$distribute
  if (is.null(item$fresh)) {
    return(predict_data(fit, table$data, source, outlets$trouble))
  }
  fit <- learn_data(fit, table$data, source, outlets$trouble)
  fit$spec$layout$notation <- table$notation
  fit$spec$control$distribute <- distribute
  saveRDS(fit, item$fresh, compress = FALSE)
  list(
    gained = add_sums(pooled_sums(fit), pooled, -1), rows = fit$state$panel$rows,
    totals = output_totals(fit)
  )
}

open_partition <- function(file, pooled) {
  fit <- tryCatch(suppressWarnings(readRDS(file)), error = function(e) {
    stop_posl(
      "state", sprintf("The file %s of a partition cannot be read.", quoted(file)),
      "Every worker must see the folder. After `remove_old`, use the newest object."
    )
  })
  with_pooled_sums(check_fit(fit), pooled)
}

#' @rdname posl_partitions
#' @export
partition_fit <- function(object, partition) {
  parts <- check_fit(check_part(object, "object", "posl_partitions", "posl_partitions()"))
  check_given(partition, "partition")
  at <- if (is.atomic(partition)) match(as_key(partition), as_key(parts$partitions))
  if (length(at) != 1 || is.na(at)) {
    stop_argument("partition", paste("one of", enumerate(as_key(parts$partitions))), partition)
  }
  open_partition(parts$files[at], parts$state$pooled)
}

#' @rdname posl_partitions
#' @export
risk.posl_partitions <- function(object, ...) {
  check_no_dots(...)
  parts <- check_fit(object)
  totals <- Filter(length, parts$state$totals)
  nothing <- matrix(0, 1 + length(parts$spec$library$names) + isTRUE(parts$spec$baseline), 4)
  do.call(rbind, lapply(seq_len(output_count(parts$spec)), function(output) {
    risk_table(output, parts, Reduce(`+`, pluck(totals, output), nothing))
  }))
}

#' @rdname posl_partitions
#' @export
print.posl_partitions <- function(x, ...) {
  state <- check_fit(x)$state
  settings <- c(
    Formula = x$spec$formula, Folder = dirname(x$files[1]),
    Stream = paste(
      counted(sum(state$rows), "row"), "in", counted(length(x$files), "partition"), "and",
      counted(state$rounds, "round")
    )
  )
  print_briefly(list(title = "Partitioned fit", settings = settings, risk = risk(x)))
  invisible(x)
}
