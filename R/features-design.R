# The design lists the columns that learners see. It only grows: first come the measured columns,
# then a column for each factor level or indicator from the row in which it first appears. So a
# stream gives the same design however it is cut into calls.
#
# Its `columns` have: `block`, `level` (NA if measured), `part` (which numeric column of the block),
# `name`, `tick` (of first appearance), `seen` (FALSE for a level that is only declared) and
# `factor` (the block, if the column is just the indicator of a level). Those that first appear in
# the same tick are stored as they came, and the design's `order` sorts them by name.

max_design_columns <- 1000

# `variable` is the one whose columns are counted, if they are not all the formula's.
check_design_width <- function(width, variable = NULL) {
  check_limit(
    width, max_design_columns,
    paste(
      "The number of columns that", if (is.null(variable)) "the formula" else ticked(variable),
      "makes"
    ),
    "Use fewer terms, or merge the rare levels of factors."
  )
}

# `variables` are those that R has evaluated.
new_design <- function(plan, variables) {
  shapes <- vapply(plan$variables, function(variable) {
    if (is.symbol(variable$code)) length(variable$summaries[[1]]) else 1L
  }, 0L)
  shapes[names(variables)] <- vapply(variables, variable_shape, 0L)
  list(shapes = shapes, columns = NULL, order = integer())
}

# One of a layout's `factors`, with the `levels` that the rows have. A row's values go in the
# columns of the level that its `code` points to, and its other columns are 0.
level_block <- function(block, variables) {
  factors <- variables[block$labels]
  code <- 1
  labels <- NULL
  for (name in names(factors)) {
    text <- as.character(factors[[name]])
    distinct <- unique(text)
    combined <- (code - 1) * length(distinct) + match(text, distinct)
    first <- which(!duplicated(combined))
    check_design_width(max(length(block$values), 1) * length(first), name)
    own <- paste0(name, ifelse(is.na(text[first]), "<NA>", text[first]))
    labels <- if (is.null(labels)) own else paste(labels[code[first]], own, sep = ":")
    code <- match(combined, combined[first])
  }
  declared <- if (length(factors) == 1 && is.null(block$values)) levels(factors[[1]])
  check_design_width(length(declared), names(factors)[1])
  c(block, list(
    code = code, levels = labels, is_factor = TRUE,
    foreseen = any(unlist(lapply(factors, attr, "foreseen"))),
    declared = sprintf("%s%s", names(factors)[1], declared)
  ))
}

# The design with a column for each level of the `blocks`. `tick` has one for each of the `rows`.
with_levels <- function(design, blocks, rows, tick) {
  columns <- design$columns %||% first_columns(blocks)
  fresh <- list()
  for (name in names(blocks)) {
    block <- blocks[[name]]
    if (length(block$levels) == 0) next
    mine <- columns$block == name
    unseen <- which(!block$levels %in% columns$level[mine & columns$seen])
    if (length(unseen) == 0) next
    if (rows$experienced && !block$foreseen) {
      what <- sprintf("`%s` has a level not seen before, which starts without an effect", name)
      note_trouble(rows, what, which(block$code %in% unseen))
    }
    columns$seen[mine & columns$level %in% block$levels] <- TRUE
    new <- unseen[!block$levels[unseen] %in% columns$level[mine]]
    fresh[[name]] <- level_columns(name, block, block$levels[new], tick[match(new, block$code)])
  }
  with_design_columns(design, columns, fresh)
}

# The same for indicators. `ticks` has the first at which each that the layout watches was set.
with_indicators <- function(design, features, ticks) {
  met <- names(design_layout(features, design)$watched)[!is.na(ticks)]
  fresh <- Map(level_columns, met, list(list()), "", ticks[!is.na(ticks)])
  with_design_columns(design, design$columns, fresh)
}

with_design_columns <- function(design, columns, fresh) {
  if (length(fresh) > 0) {
    fresh <- bind_fields(fresh)
    columns <- bind_fields(list(columns, lapply(fresh, `[`, order(fresh$tick))))
  }
  check_design_width(length(columns$name))
  if (length(columns$name) != length(design$order)) {
    design$order <- order(
      columns$tick, replace(columns$name, columns$tick == 0, ""),
      method = "radix"
    )
  }
  design$columns <- columns
  design
}

first_columns <- function(blocks) {
  measured <- vapply(blocks, `[[`, NA, "measured")
  tables <- lapply(names(blocks)[order(!measured)], function(name) {
    block <- blocks[[name]]
    table <- level_columns(name, block, if (measured[[name]]) NA else block$declared, 0)
    table$seen[] <- measured[[name]]
    table
  })
  bind_fields(c(list(level_columns("", list(), NULL, 0)), tables))
}

# `tick` is that of each level's first appearance.
level_columns <- function(name, block, levels, tick) {
  parts <- max(length(block$values), 1)
  level <- rep(as.character(levels), each = parts)
  part <- rep(seq_len(parts), length(levels))
  labels <- replace(level, level %in% "", name)
  if (!is.null(block$values)) {
    labels <- paste0(ifelse(is.na(level), "", paste0(level, ":")), names(block$values)[part])
  }
  is_factor <- isTRUE(block$is_factor) && is.null(block$values)
  list(
    block = rep(name, length(level)), level = level, part = part, name = labels,
    tick = rep_len(rep(as.double(tick), each = parts), length(level)),
    seen = rep(TRUE, length(level)),
    factor = rep(if (is_factor) name else NA_character_, length(level))
  )
}

# The part of the design that one learner, or rule, sees.
learner_design <- function(learner, features) {
  with_features(learner_columns(learner, features$design), features$x)
}

# The same without its values, which are those `at` these places. A member's columns lie `within`
# those of its `owner`, and its `path` tells it from the other members of one candidate.
learner_columns <- function(learner, design, owner = NULL, path = NULL) {
  columns <- design$columns
  mine <- seq_along(columns$block)[match(columns$block, learner$blocks, 0L) > 0L]
  order <- match(design$order, mine, 0L)
  name <- columns$name[mine]
  list(
    x = NULL, at = mine, order = order[order > 0L], name = name, tick = columns$tick[mine],
    factor = columns$factor[mine], measured = sum(is.na(columns$level[mine])),
    last = if (is.null(learner$last_column)) 0L else match(learner$last_column, name, 0L),
    block = columns$block[mine], within = match(mine, owner), path = path,
    members = lapply(seq_along(learner$members), function(i) {
      learner_columns(learner$members[[i]], design, mine, c(path, i))
    })
  )
}

with_features <- function(design, x) {
  design["x"] <- list(x[design$at])
  if (length(design$members) > 0) design$members <- lapply(design$members, with_features, x)
  design
}

# The rows `at` of a batch and of a learner's design, and the `subjects` that they are of.
slice_batch <- function(batch, design, at) {
  list(
    batch = slice_rows(batch, at), design = slice_design(design, at),
    subjects = sort(unique(batch$subject[at]))
  )
}

slice_design <- function(design, at) {
  design$x <- lapply(design$x, `[`, at)
  design$members <- lapply(design$members, slice_design, at)
  design
}
