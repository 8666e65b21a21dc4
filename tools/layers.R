# Checks that R files use only names of their own group and of the groups below it, and that no two
# define one name. A file's group is its name up to the first "-" or ".".
# Usage, from the package's root: Rscript tools/layers.R
layers <- c(
  "sl3", "methods", "partition", "super", "fit", "combine", "compare", "oracle", "mixture", "sim",
  "plot", "log", "interval", "rule", "learner", "calibration", "features", "guard", "panel", "loss",
  "utils", "posl", "RcppExports"
)

calls <- function(code, names) is.call(code) && is.symbol(code[[1]]) && format(code[[1]]) %in% names

# The names that `code` takes from outside. A variable is local only after its assignment, since
# `scale <- scale(x)` calls a function from outside. A nested function may run at any time, so it
# sees all the variables around it.
outside_names <- function(code, arguments = character(), around = character()) {
  local <- c(arguments, around)
  variables <- c(local, codetools::findLocals(code))
  walk <- function(e) {
    if (is.symbol(e)) {
      setdiff(as.character(e), local)
    } else if (!is.call(e) || calls(e, c("~", "quote", "substitute", "::", ":::"))) {
      NULL
    } else if (calls(e, c("$", "@"))) {
      walk(e[[2]])
    } else if (calls(e, "function")) {
      outside_names(as.call(c(quote(`{`), as.list(e[[2]]), e[[3]])), names(e[[2]]), variables)
    } else if (calls(e, c("<-", "=", "for")) && is.symbol(e[[2]])) {
      used <- walk(e[[3]])
      local <<- c(local, as.character(e[[2]]))
      c(used, if (calls(e, "for")) walk(e[[4]]))
    } else {
      unlist(lapply(as.list(e), walk))
    }
  }
  unique(walk(code))
}

files <- list.files("R", "\\.[Rr]$", full.names = TRUE)
stopifnot("Run this from the package's root" = length(files) > 0)
depth <- stats::setNames(match(sub("[-.].*", "", basename(files)), layers), files)
code <- lapply(files, function(file) as.list(parse(file, keep.source = FALSE, encoding = "UTF-8")))
by_file <- function(column, find) {
  found <- lapply(code, function(expressions) unique(unlist(lapply(expressions, find))))
  stats::setNames(data.frame(rep(files, lengths(found)), unlist(found)), c(column, "name"))
}
homes <- by_file("home", codetools::findLocals)
twice <- homes[homes$name %in% homes$name[duplicated(homes$name)], ]
uses <- merge(by_file("file", outside_names), homes)
upward <- uses[which(depth[uses$home] < depth[uses$file]), ]

problems <- sort(c(
  sprintf("%s: its group is not among the layers in tools/layers.R", files[is.na(depth)]),
  sprintf("%s: defines `%s`, as another file does", twice$home, twice$name),
  sprintf("%s: uses `%s` of %s, which is above it", upward$file, upward$name, upward$home)
))
writeLines(problems)
quit(status = as.integer(length(problems) > 0))
