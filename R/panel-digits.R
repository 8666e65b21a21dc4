# The ways to read numbers that are not written as R writes them, such as "1,181.2" or "1 181,2".

currency_sign <- "[$\u00a3\u00a5\u20ac\u20b9]"

# Digits before the decimal mark: plain, in threes, or in twos and a three as in India.
grouped_digits <- function(group) {
  threes <- sprintf("[1-9][0-9]{0,2}([%s' ])(?:[0-9]{3}\\1)*[0-9]{3}", group)
  paste(c("[0-9]*", threes, if (group == ",") "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), collapse = "|")
}

# Cells without a currency that they share, and with any minus sign in front.
signed_digits <- function(text) {
  priced <- regexpr(currency_sign, text, perl = TRUE)
  if (length(unique(regmatches(text, priced))) == 1) {
    outside <- sprintf("^([-+(]?)%s ?(?=[-+0-9.])| ?%s(?=[)]?$)", currency_sign, currency_sign)
    text <- sub(outside, "\\1", text, perl = TRUE)
  }
  sub("^[(]([0-9.].*)[)]$|^([0-9.].*)-$", "-\\1\\2", text, perl = TRUE)
}

# What each cell is if `decimal` is the decimal mark and `group` may part the digits, or NA.
marked_numbers <- function(text, decimal, group) {
  pattern <- sprintf(
    "^[-+]?(?=[%s]?[0-9])(?:%s)(?:[%s][0-9]*)?(?:e[-+]?[0-9]+)?$", decimal, grouped_digits(group),
    decimal
  )
  text[!grepl(pattern, text, perl = TRUE) & !text %in% c("inf", "-inf")] <- NA
  as.double(chartr(decimal, ".", gsub(sprintf("[%s' ]", group), "", text)))
}

# The readings of distinct `text` as numbers; see new_readings(). Without any comma, "1.181" is what
# every reader takes it for.
number_readings <- function(text) {
  cells <- signed_digits(plain_cell(text))
  values <- list(point = marked_numbers(cells, ".", ","), comma = marked_numbers(cells, ",", "."))
  new_readings(text, values, usual = if (!any(grepl(",", cells, fixed = TRUE))) "point")
}

# Whether the text `x` is to be read as numbers. Unless they are `needed`, it takes a cell that made
# a reader give up: text that any reader would have taken for numbers was kept so on purpose.
holds_numbers <- function(x, needed) {
  values <- if (is.factor(x)) levels(x) else unique(x)
  values <- values[!is_blank(values)]
  # Words show in the first few cells, which spares reading a long column.
  reads <- function(values) all(number_readings(values)$readable)
  if (length(values) == 0 || !reads(utils::head(values, 20)) || !reads(values)) {
    return(FALSE)
  }
  if (needed && !is.factor(x) && !has_leading_zeros(values)) {
    return(TRUE)
  }
  !all(grepl(plain_number, plain_text(values))) && judge_text(x) == "numbers"
}

# The mend for the cell `at` of the `readings`, whose marks leave a doubt or contradict another's.
marks_mend <- function(readings, at) {
  either <- vapply(readings$values, `[`, 0, at)
  if (length(readings$fits) < 2 || anyNA(either) || either[1] == either[2]) {
    return("Read the file with its own marks, as in `dec = \",\"`, or write plain numbers.")
  }
  sprintf(
    paste(
      "That may be %s or %s. If commas part the thousands, use `as.numeric(gsub(\",\", \"\", x))`.",
      "If they are decimal marks, read the file with `dec = \",\"`."
    ),
    as_key(either[[1]]), as_key(either[[2]])
  )
}
