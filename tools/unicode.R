# Writes src/core/text/tables.h from the Unicode Character Database.
# Usage, from the package's root: Rscript tools/unicode.R [folder]
#
# The folder has the database's files; Debian's package unicode-data puts them in the default one.
# Stores place their keys by the table of cases, so another version needs a new format of fits.
folder <- c(commandArgs(trailingOnly = TRUE), "/usr/share/unicode")[1]
version <- "15.0.0"
path <- "src/core/text/tables.h"
first_line <- readLines(file.path(folder, "CaseFolding.txt"), 1)
stopifnot("The database is of another version" = grepl(version, first_line, fixed = TRUE))

read_fields <- function(file) {
  utils::read.table(
    file.path(folder, file),
    sep = ";", quote = "", colClasses = "character", strip.white = TRUE, na.strings = character()
  )
}
hex <- function(x) strtoi(x, 16L)

characters <- read_fields("UnicodeData.txt")
point <- hex(characters[[1]])
class <- as.integer(characters[[4]])
canonical <- grepl("^[0-9A-F]", characters[[6]])
parts <- strsplit(characters[[6]][canonical], " ")
splits <- rbind(point[canonical], vapply(parts, function(own) hex(c(own, "0")[1:2]), integer(2)))

# Besides those that are listed, composition makes nothing that begins with a mark.
listed <- hex(read_fields("CompositionExclusions.txt")[[1]])
marks <- point[class > 0]
excluded <- splits[1, splits[3, ] > 0 & (splits[1, ] %in% listed | splits[2, ] %in% marks)]

folding <- read_fields("CaseFolding.txt")
folding <- folding[folding[[2]] %in% c("C", "S") & hex(folding[[1]]) > 127, ]

as_table <- function(name, comment, numbers) {
  numbers <- toString(sprintf("0x%x", numbers))
  sprintf("// %s\ninline constexpr char32_t %s[] = {%s};\n", comment, name, numbers)
}
writeLines(con = path, c(
  sprintf("// An extract of the Unicode Character Database %s, copyright Unicode, Inc.", version),
  "// inst/COPYRIGHTS has its licence. Written by tools/unicode.R.",
  "#ifndef POSL_CORE_TEXT_TABLES_H\n#define POSL_CORE_TEXT_TABLES_H\n\nnamespace posl {\n",
  as_table("kSplits", "Threes: a character, and the one or two it stands for; 0 is none.", splits),
  as_table("kExcluded", "Characters that split in two, but are not composed.", excluded),
  as_table("kClasses", "Pairs: a mark, and its combining class.", rbind(marks, class[class > 0])),
  as_table(
    "kCases", "Pairs: a letter outside ASCII, and its folded case.",
    rbind(hex(folding[[1]]), hex(folding[[3]]))
  ),
  "}  // namespace posl\n\n#endif"
))
stopifnot("clang-format failed" = system2("clang-format", c("-i", path)) == 0)
