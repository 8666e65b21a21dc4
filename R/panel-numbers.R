# One stray cell makes a reader take a column of numbers for text. This finds that cell, and keeps
# the numbers from being taken for categories.

plain_number <- "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]+)?$"
# With a decimal comma or groups of digits.
local_number <- paste0(
  "^[-+]?([0-9]+,[0-9]+|[0-9]{1,3}(,[0-9]{2})*([,.'\u2019 \u00a0\u2009\u202f][0-9]{3})+",
  "([.,][0-9]+)?)$"
)
# With a bound, a currency, a unit or a share.
dressed_number <- paste0(
  "^[-+<>=~($\u00a3\u00a5\u20ac\u20b9\u2212 ]*[0-9]([0-9.,]|[' \u00a0\u202f][0-9]{3})*",
  "[ \u00a0]?([a-z/%)$\u00a3\u20ac]*)$"
)
missing_marks <- c(
  "na", "n/a", "#n/a", "n.a.", "nan", "null", "nil", "\\n", ".", "-", "--", "?", "\u2013", "\u2014"
)

# What each cell of text holds: "blank", "whole", "decimal", "local", "dressed", "mark" or "word".
cell_kinds <- function(x) {
  text <- plain_text(x)
  kind <- rep("word", length(text))
  kind[grepl(dressed_number, text)] <- "dressed"
  kind[grepl(local_number, text)] <- "local"
  kind[grepl(plain_number, text) | text %in% c("inf", "-inf")] <- "decimal"
  kind[grepl("^[-+]?[0-9]+$", text)] <- "whole"
  kind[text %in% missing_marks] <- "mark"
  replace(kind, is_blank(text), "blank")
}

# The first cell that keeps text from being numbers, or else its first: its `row`, a phrase for
# what it `has`, and the `mend`. `rows` are those of all such cells.
stray_cell <- function(x) {
  x <- as.character(x)
  values <- unique(x)
  kind <- cell_kinds(values)
  stray <- which(!kind %in% c("blank", "whole", "decimal"))
  readings <- number_readings(values)
  # Cells in another notation are only at fault if all can be read.
  if (!all(readings$readable[stray])) stray <- stray[!readings$readable[stray]]
  at <- c(stray[is.na(settled_values(readings)[stray])], stray, which(kind != "blank"), 1)[1]
  value <- quoted(values[at])
  mend <- switch(kind[at],
    mark = sprintf("If it means missing, read the file with `na.strings = c(\"NA\", %s)`.", value),
    local = marks_mend(readings, at),
    dressed = ,
    word = "Make that cell a number or NA, and convert the column with `as.numeric()`.",
    "Convert the column with `as.numeric(as.character(x))`."
  )
  row <- match(values[at], x)
  list(
    row = row, rows = union(row, which(x %in% values[stray])), value = values[at],
    has = sprintf("has %s in row %d", value, row), mend = mend
  )
}

# `more` is a second way to mend it.
stop_not_numbers <- function(x, column, source, more = NULL) {
  cell <- stray_cell(x)
  stop_column(
    column, source, sprintf("is text, not numbers: it %s", cell$has),
    paste(c(cell$mend, more), collapse = " "),
    row = cell$rows, value = cell$value
  )
}

# Whether text is "numbers" that a reader failed on, "codes" that may be numbers, or "words".
# Somebody made a factor on purpose, unless it has a cell that would have made a reader do so.
judge_text <- function(x) {
  values <- if (is.factor(x)) levels(x) else unique(x)
  values <- values[!is_blank(values)]
  values <- values[unique(round(seq(1, length(values), length.out = min(length(values), 1e4))))]
  kinds <- c("whole", "decimal", "local", "dressed", "mark", "word")
  kind <- cell_kinds(values)
  # Amounts such as "$12" or "70.5 kg" are measurements too, once there are many.
  amount <- paste0("[0-9][.,][0-9]+ ?[A-Za-z)]|%|", currency_sign)
  amount <- kind == "dressed" & grepl(amount, as_utf8(values))
  if (sum(amount) > max(10, sum(kind == "word"))) {
    return("numbers")
  }
  count <- table(factor(kind, kinds))
  numbers <- sum(count[c("whole", "decimal", "local")])
  if (numbers == 0 || numbers + count[["dressed"]] <= count[["word"]]) {
    return("words")
  }
  stray <- numbers < length(values)
  marked <- count[["mark"]] > 0
  measured <- count[["decimal"]] > 10
  broken <- if (is.factor(x)) {
    any(marked & numbers > 10, stray & measured)
  } else {
    any(marked, measured, stray & numbers > 10)
  }
  if (broken || count[["local"]] > 0) {
    return("numbers")
  }
  if (is.factor(x) || has_leading_zeros(values)) "words" else "codes"
}

has_leading_zeros <- function(values) any(grepl("^ *0[0-9]", values, useBytes = TRUE))
