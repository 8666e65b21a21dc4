# Tells the core how to make a design's columns; see src/core/features/design.h.
#
#   programs, current, recipes, watched  as the core reads them
#   blocks   for each of the plan's: the registers whose products are its `values`, if any
#   factors  the same for the blocks that have levels, with the `labels` of their text variables
#   levels   for each of those, the levels in the design, whose places are the rows' codes
#   labels   of the `sources` that are given, of the `current` columns, and of the `programs`
design_layout <- function(features, design) {
  key <- list(features, design$shapes, design$late, design$columns[c("block", "level", "part")])
  memoised("layout", key, new_layout(features, design))
}

new_layout <- function(features, design) {
  plan <- features$plan
  registers <- variable_registers(features, design$shapes)
  if (!is.null(design$columns)) check_table(design$columns, 7)
  numeric <- registers$columns[setdiff(names(which(design$shapes > 0)), design$late)]
  blocks <- lapply(plan$blocks, layout_block, numeric, plan)
  factors <- Filter(function(block) length(block$labels) > 0, blocks)
  columns <- design$columns
  levels <- lapply(names(factors), function(name) {
    unique(columns$level[columns$block == name & !is.na(columns$level)])
  })
  recipes <- lapply(seq_along(columns$block), function(j) {
    name <- columns$block[j]
    block <- blocks[[name]]
    # A variable that became text has no values; see variable_as_text().
    values <- block$values %||% if (is.na(columns$level[j])) registers$columns[[name]]
    at <- match(name, names(factors))
    condition <- if (is.na(columns$level[j])) {
      new_condition("always")
    } else if (is.na(at)) {
      block$condition %||% new_condition("missing")
    } else {
      new_condition("level", at, match(columns$level[j], levels[[at]]))
    }
    c(condition, list(factors = values[[columns$part[j]]]))
  })
  unmet <- blocks[setdiff(names(blocks), columns$block)]
  is_current <- vapply(plan$variables, function(variable) is.null(variable$summaries), NA)
  current <- unlist(unname(registers$columns[is_current]))
  list(
    programs = registers$programs, current = current, recipes = recipes,
    watched = Filter(length, pluck(unmet, "condition")), blocks = blocks, factors = factors,
    levels = levels,
    labels = list(
      sources = names(plan$sources)[features$given], current = names(current),
      programs = names(registers$programs)
    )
  )
}

# For each variable, the register of each of its numeric `columns`, by name; and the `programs`.
variable_registers <- function(features, shapes) {
  plan <- features$plan
  if (!identical(as.character(names(shapes)), as.character(names(plan$variables)))) stop_damaged()
  check_design_width(max(0, shapes))
  computed <- Filter(function(variable) is.call(variable$code), plan$variables)
  computed <- computed[!names(computed) %in% names(features$evaluated)]
  counts <- c(shapes[names(features$evaluated)], vapply(computed, function(variable) 1L, 0L))
  before <- length(plan$summaries) + cumsum(counts) - counts
  columns <- Map(function(variable, label, shape) {
    if (!label %in% names(counts)) {
      labels <- variable$summaries[[1]]
      return(as.list(stats::setNames(match(labels, names(plan$summaries)), labels)))
    }
    names <- if (shape == 1) label else sprintf("%s%d", label, seq_len(shape))
    as.list(stats::setNames(as.integer(before[[label]]) + seq_len(shape), names))
  }, plan$variables, names(plan$variables), shapes)
  programs <- lapply(computed, function(variable) {
    as_program(variable$plain, lapply(variable$summaries, match, names(plan$summaries)))
  })
  list(columns = columns, programs = programs)
}

# The code of plain_arithmetic(), whose symbols have these `registers`.
as_program <- function(code, registers) {
  if (is.symbol(code)) {
    return(registers[[as.character(code)]])
  }
  operation <- match(as.character(code[[1]]), c("+", "-", "*", "/", "sqrt"))
  c(unlist(lapply(as.list(code)[-1], as_program, registers)), -operation)
}

new_condition <- function(test, of = NULL, level = 0L) {
  list(test = match(test, c("always", "missing", "one", "level")) - 1L, of = of, level = level)
}

# `numeric` has the registers of the variables that are not text.
layout_block <- function(block, numeric, plan) {
  if (block$type == "term") {
    own <- numeric[intersect(block$variables, names(numeric))]
    check_design_width(prod(lengths(own)))
    labels <- setdiff(block$variables, names(numeric))
    return(list(values = Reduce(cross_columns, own), labels = labels, measured = !length(labels)))
  }
  of <- if (block$type == "missing") {
    unlist(numeric[[block$variable]], use.names = FALSE)
  } else {
    match(block$summary, names(plan$summaries))
  }
  test <- if (block$type == "gap") "one" else "missing"
  list(condition = if (length(of) > 0) new_condition(test, of), measured = FALSE)
}

cross_columns <- function(left, right) {
  i <- rep(seq_along(left), times = length(right))
  j <- rep(seq_along(right), each = length(left))
  stats::setNames(Map(c, left[i], right[j]), paste(names(left)[i], names(right)[j], sep = ":"))
}
