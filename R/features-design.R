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

new_design <- function(variables) {
  shapes <- vapply(variables, variable_shape, 0L)
  list(shapes = shapes, numeric = shapes > 0, columns = NULL, order = integer())
}

# A block of a batch has numeric `values`. With `levels`, a row's values go in the columns of the
# level that its `code` points to, and its other columns are 0.
term_block <- function(variables, products) {
  if (length(variables) == 1 && is.list(variables[[1]])) {
    return(list(values = variables[[1]]))
  }
  numeric <- vapply(variables, is.list, NA)
  width <- prod(lengths(variables[numeric]))
  check_design_width(width)
  block <- list(values = product_columns(variables[numeric], products))
  if (all(numeric)) {
    return(block)
  }
  factors <- variables[!numeric]
  code <- 1
  labels <- NULL
  for (name in names(factors)) {
    text <- as.character(factors[[name]])
    distinct <- unique(text)
    combined <- (code - 1) * length(distinct) + match(text, distinct)
    first <- which(!duplicated(combined))
    check_design_width(width * length(first), name)
    own <- paste0(name, ifelse(is.na(text[first]), "<NA>", text[first]))
    labels <- if (is.null(labels)) own else paste(labels[code[first]], own, sep = ":")
    code <- match(combined, combined[first])
  }
  declared <- if (length(variables) == 1) levels(factors[[1]])
  check_design_width(length(declared), names(factors)[1])
  c(block, list(
    code = code, levels = labels, is_factor = TRUE,
    foreseen = any(unlist(lapply(factors, attr, "foreseen"))),
    declared = sprintf("%s%s", names(factors)[1], declared)
  ))
}

# `products` remembers the columns, since `a:b:c` is mostly found beside `a:b`.
product_columns <- function(variables, products) {
  n <- length(variables)
  if (n < 2) {
    return(variables[1][[1]])
  }
  key <- paste(names(variables), collapse = ":")
  products[[key]] <- products[[key]] %||%
    cross_columns(product_columns(variables[-n], products), variables[[n]])
}

cross_columns <- function(left, right) {
  i <- rep(seq_along(left), times = length(right))
  j <- rep(seq_along(right), each = length(left))
  stats::setNames(Map(`*`, left[i], right[j]), paste(names(left)[i], names(right)[j], sep = ":"))
}

indicator_block <- function(flag) {
  list(code = flag, levels = if (any(flag)) "" else character(), is_factor = FALSE)
}

extend_design <- function(design, blocks, batch) {
  columns <- check_table(design$columns %||% first_columns(blocks), 7)
  fresh <- list()
  for (name in names(blocks)) {
    block <- blocks[[name]]
    if (length(block$levels) == 0) next
    mine <- columns$block == name
    unseen <- which(!block$levels %in% columns$level[mine & columns$seen])
    if (length(unseen) == 0) next
    if (block$is_factor && batch$experienced && !block$foreseen) {
      what <- sprintf("`%s` has a level not seen before, which starts without an effect", name)
      note_trouble(batch, what, which(block$code %in% unseen))
    }
    columns$seen[mine & columns$level %in% block$levels] <- TRUE
    new <- unseen[!block$levels[unseen] %in% columns$level[mine]]
    first <- match(new, block$code)
    fresh[[name]] <- level_columns(name, block, block$levels[new], first)
  }
  if (length(fresh) > 0) {
    fresh <- bind_fields(fresh)
    fresh <- lapply(fresh, `[`, order(fresh$tick))
    fresh$tick <- batch$tick[fresh$tick]
    columns <- bind_fields(list(columns, fresh))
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
  measured <- vapply(blocks, function(block) is.null(block$code), NA)
  tables <- lapply(names(blocks)[order(!measured)], function(name) {
    block <- blocks[[name]]
    table <- level_columns(name, block, if (measured[[name]]) NA else block$declared, 0)
    table$seen[] <- measured[[name]]
    table
  })
  bind_fields(c(list(level_columns("", list(), NULL, 0)), tables))
}

# `first` is the row of each level's first appearance, which stands in for the tick until the new
# columns are sorted.
level_columns <- function(name, block, levels, first) {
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
    tick = rep_len(rep(as.double(first), each = parts), length(level)),
    seen = rep(TRUE, length(level)),
    factor = rep(if (is_factor) name else NA_character_, length(level))
  )
}

design_columns <- function(design, blocks) {
  columns <- design$columns
  x <- blocks[columns$block]
  for (j in seq_along(x)) {
    block <- x[[j]]
    x[[j]] <- if (is.na(columns$level[j])) {
      # A variable that became text has no values; see variable_as_text().
      block$values[[columns$part[j]]] %||% rep(NA_real_, length(block$code))
    } else {
      level_column(block, columns$level[j], columns$part[j])
    }
  }
  `names<-`(x, NULL)
}

level_column <- function(block, level, part) {
  here <- block$code == match(level, block$levels, nomatch = -1L)
  if (is.null(block$values)) as.double(here) else replace(block$values[[part]], !here, 0)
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
