# What the print() methods share.

print_settings <- function(title, settings) {
  cat(cli::style_bold(title), "\n", sep = "")
  cat(paste0(format(paste0(names(settings), ":")), " ", settings, "\n"), sep = "")
}

print_table <- function(table) {
  if (!is.null(table)) {
    if (all(table$horizon == 1)) table$horizon <- NULL
    cat("\n")
    print(table, digits = 4, row.names = FALSE)
  }
}

print_warning <- function(text) if (!is.null(text)) cat("\n", text, "\n", sep = "")
