# Sends a table's origins through the rule and interval stages.

# All that a combination has made of its origins so far.
#
#   origins           as numbers
#   models, horizons  their names and lengths, in order of arrival
#   subjects          their `key`, id `columns`, and the count of their `origins`, in that order too
#   groups            the keys of those that have weights of their own
#   tasks             filed by time, and their `count`
#   lessons           how many were learned
#   rule, intervals   the stages' states
#   log               a list of blocks; see new_block()
new_run <- function() {
  list(
    origins = double(), models = character(), horizons = double(),
    subjects = list(key = character(), columns = NULL, origins = double()), groups = character(),
    tasks = NULL, count = 0, lessons = 0,
    rule = list(population = NULL, subjects = list(), groups = list()), intervals = NULL,
    log = list()
  )
}

last_origin <- function(run) max(-Inf, utils::tail(run$origins, 1))

# The tasks of some origins, by origin, subject and time. `first` tasks came before, and `models`
# have been seen by its end. For each task:
#
#   subject, group, horizon  their places in the run
#   round                    the number of its origin and horizon within the block
#   origin, time, columns    as in new_long()
#   x                        the models' forecasts, models by levels
#
# The stages add the combined `forecasts`, the `weights`, each task's `scale` and `bounds`, and the
# rule's `notes` and `leanings`.
new_block <- function(first, models, subject, group, horizon, origin, time, columns, x) {
  list(
    first = first, models = models, subject = subject, group = group, horizon = horizon,
    round = number_rows(list(origin, horizon))$number, origin = origin, time = time,
    columns = columns, x = x
  )
}

# Back to rows, to be run again.
block_as_long <- function(block, run, levels) {
  at <- which(!is.na(block$x)) - 1
  cell <- at %/% block$models
  count <- length(levels$tau)
  new_long(
    as.integer(cell %/% count) + 1L, as.integer(cell %% count) + 1L,
    as.integer(at %% block$models) + 1L, block$x[at + 1], integer(length(at)),
    list(
      key = run$subjects$key[block$subject], origin = block$origin, time = block$time,
      columns = c(block$columns, take_values(run$subjects$columns, block$subject))
    ),
    levels, run$models[seq_len(block$models)]
  )
}

# `known`, then the others of `keys` by their first `origin` and their name.
in_arrival_order <- function(known, keys, origin) {
  union(known, keys[if (is.character(keys)) order_keys(keys, origin) else order(origin, keys)])
}

# The forecasts as an array `x` of `models` by levels by `tasks`, the last in the order of a block.
# `first_origin` is that of each model, `place` has each row's task and model, and `given` is
# level_shares().
arrange_long <- function(long, run, tau) {
  tasks <- long$tasks
  subjects <- in_arrival_order(run$subjects$key, tasks$key, tasks$origin)
  sorted <- order(tasks$origin, match(tasks$key, subjects), tasks$time, method = "radix")
  task <- order(sorted)[long$task]
  tasks <- take_values(tasks, sorted)
  first_origin <- tasks$origin[core_least_of(task, long$model, length(long$models))]
  models <- in_arrival_order(run$models, long$models, first_origin)
  sizes <- c(length(sorted), length(tau), length(models))
  check_memory(sizes, "the table of models by tasks", "Combine subjects with the same models.")
  model <- match(long$models, models)[long$model]
  level <- match(long$levels$tau, tau)[long$level]
  rows <- list(task = task, level = level, model = model, value = long$value)
  first_origin <- first_origin[match(models, long$models)]
  c(core_spread_rows(rows, as.double(sizes)), list(
    tasks = tasks, models = models, given = level_shares(long),
    place = rows[c("task", "model")],
    first_origin = replace(first_origin, seq_along(run$models), -Inf)
  ))
}

# For each level, the share of the models that give it in the tasks that have it at all.
level_shares <- function(long) {
  rows <- tabulate(long$level)
  vapply(seq_along(rows), function(q) {
    if (2 * rows[q] >= max(rows)) {
      return(1)
    }
    has <- tabulate(long$task[long$level == q], length(long$tasks$key)) > 0
    rows[q] / max(tabulate(long$level[has[long$task]]))
  }, 0)
}

# Monthly horizons differ by a few days, so they count in months.
horizon_lengths <- function(tasks, spec) {
  length <- tasks$time - tasks$origin
  if (is.null(spec$month)) signif(length, 10) else round(length / spec$month)
}

# The key of each task's group. `age` counts its subject's earlier origins.
group_keys <- function(tasks, age, pooling) {
  if (pooling$name == "by_age") {
    return(as_key(pmin(age, pooling$max_age)))
  }
  if (pooling$name != "by") {
    return(tasks$key)
  }
  keys <- lapply(pooling$by, function(code) {
    value <- eval(code, lapply(tasks$columns, composed), asNamespace("stats"))
    if (length(value) != length(age) || anyNA(value)) {
      stop_argument("pooling", "by values that are not missing, and that all models share", code)
    }
    as_key(value)
  })
  do.call(paste, c(keys, list(character(length(age)), sep = "\x1f")))
}

# The `run` with the subjects, groups, horizons and models of the tasks `at`, and their `block`.
open_block <- function(run, table, at, spec) {
  tasks <- take_values(table$tasks, at)
  ids <- tasks$columns[spec$columns$id]
  known <- run$subjects
  new <- which(!duplicated(tasks$key) & !tasks$key %in% known$key)
  keys <- c(known$key, tasks$key[new])
  subject <- match(tasks$key, keys)
  visits <- number_rows(list(subject, tasks$origin))
  visitor <- subject[visits$first]
  before <- c(known$origins, numeric(length(new)))
  age <- (before[visitor] + rank_within(visitor) - 1)[visits$number]
  run$subjects <- list(
    key = keys, origins = before + tabulate(visitor, length(keys)),
    columns = join_columns(c(if (run$count > 0) list(known$columns), list(take_values(ids, new))))
  )
  groups <- group_keys(tasks, age, spec$pooling)
  lengths <- horizon_lengths(tasks, spec)
  run$groups <- union(run$groups, groups)
  run$horizons <- in_arrival_order(run$horizons, lengths, tasks$origin)
  check_limit(length(run$horizons), 1000, "The number of horizons", "Round the origins or times.")
  run$models <- table$models
  cells <- length(table$x) / length(table$tasks$key)
  list(run = run, block = new_block(
    run$count, length(run$models), subject, match(groups, run$groups), match(lengths, run$horizons),
    tasks$origin, tasks$time, tasks$columns[setdiff(names(tasks$columns), names(ids))],
    table$x[((at[1] - 1) * cells + 1):(at[length(at)] * cells)]
  ))
}

# The rule stage's batch for a new `block`, and the earlier `blocks` that it reads.
task_batch <- function(run, block, table, book, weighting, horizons_before) {
  ends <- which(!duplicated(block$origin, fromLast = TRUE))
  origins <- block$origin[ends]
  all <- c(run$origins, origins)
  lessons <- find_lessons(book, run$tasks, origins, last_origin(run))
  lessons$tick <- as.double(findInterval(lessons$time, all))
  lessons$stamp <- if (weighting$counts_origins) lessons$tick else lessons$time
  blocks <- run$log
  if (!rereads(weighting)) {
    old <- lessons$task[lessons$task <= block$first]
    blocks <- blocks[sort(unique(findInterval(old - 1, gather(blocks, "first"))))]
  }
  blocks <- c(blocks, list(block))
  fields <- c("first", "models", "subject", "group", "horizon", "round", "notes", "leanings")
  list(blocks = blocks, batch = new_task_batch(
    lapply(blocks, function(block) block[intersect(fields, names(block))]),
    list(
      end = ends, models = findInterval(origins, table$first_origin),
      horizons = pmax(cummax(block$horizon)[ends], horizons_before),
      now = if (weighting$counts_origins) length(run$origins) + seq_along(ends) + 0 else origins
    ),
    lessons, run$horizons
  ))
}

# The `run` after the tasks `at` of the table, which are those of whole origins, and the guard's
# `verdicts` on their models.
run_block <- function(run, table, at, book, spec, weighting) {
  horizons_before <- length(run$horizons)
  opened <- open_block(run, table, at, spec)
  run <- opened$run
  block <- opened$block
  filed <- list(
    key = run$subjects$key[block$subject], time = block$time, origin = block$origin,
    number = run$count + seq_along(at)
  )
  run$tasks <- file_rows(run$tasks, Map(c, filed_rows(run$tasks, block$time, no_tasks), filed))
  read <- task_batch(run, block, table, book, weighting, horizons_before)
  length(run$rule$subjects) <- length(run$subjects$key)
  length(run$rule$groups) <- length(run$groups)
  advice <- new_advice(pluck(read$blocks, "x"), NULL, NULL)
  result <- with_intact_state(rule_step(run$rule, NULL, read$batch, advice, weighting))
  result$forecasts <- clamp(result$forecasts, fixed_range(weighting))
  block <- c(block, result[c("forecasts", "weights", "scale", "notes", "leanings")])
  if (!is.null(weighting$intervals)) {
    intervals <- table_intervals(run, block, read$batch, weighting)
    run$intervals <- intervals$state
    block$bounds <- intervals$bounds
  }
  run[c("rule", "origins", "count", "lessons", "log")] <- list(
    result$state, c(run$origins, unique(block$origin)), run$count + length(at),
    run$lessons + length(read$batch$lessons$task), c(run$log, list(block))
  )
  list(run = run, verdicts = result$verdicts)
}

# Runs a table of later origins than the `run` has. More of the last origin may be yet to come, so
# the run `before` it is returned too.
run_table <- function(run, table, book, spec, weighting) {
  origin <- table$tasks$origin
  last <- origin == origin[length(origin)]
  early <- list(run = run)
  if (!all(last)) early <- run_block(run, table, which(!last), book, spec, weighting)
  late <- run_block(early$run, table, which(last), book, spec, weighting)
  list(run = late$run, before = early$run, verdicts = c(early$verdicts, late$verdicts))
}
