# Shared by the studies, which source this file. README.md in this folder lists their options.
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
options(width = 160)

flags <- commandArgs(trailingOnly = TRUE)
quick <- "--quick" %in% flags

flag_value <- function(name, default) {
  given <- grep(sprintf("^--%s=", name), flags, value = TRUE)
  if (length(given) == 0) default else sub("^[^=]*=", "", given[1])
}

# The paper's size, or a small one in quick mode.
sized <- function(full, small) if (quick) small else full

installed <- function(package) nzchar(system.file(package = package))

# Calls the learners' constructors whose packages are installed. Quick mode calls none.
if_installed <- function(...) {
  calls <- eval(substitute(alist(...)))
  present <- !quick & vapply(names(calls), installed, NA)
  if (!quick && !all(present)) {
    message("Left out, not installed: ", toString(names(calls)[!present]))
  }
  lapply(calls[present], eval, envir = parent.frame())
}

# Runs the parts that `--parts` names, or all.
run_parts <- function(...) {
  parts <- list(...)
  wanted <- strsplit(flag_value("parts", paste(names(parts), collapse = ",")), ",")[[1]]
  describe_machine()
  for (name in match.arg(wanted, names(parts), several.ok = TRUE)) {
    cat("\n==", name, "\n")
    set.seed(1)
    parts[[name]]()
  }
}

# A list with `run()` of each repeat, whose number is its seed.
each_repeat <- function(repeats, run) {
  repeats <- as.integer(flag_value("repeats", sized(repeats, 2)))
  cat(repeats, "repeats\n")
  lapply(seq_len(repeats), function(seed) {
    set.seed(seed)
    run()
  })
}

# Of one `part` of each repeat's result.
mean_of <- function(runs, part) Reduce(`+`, lapply(runs, `[[`, part)) / length(runs)

# The standard error of that mean. It is missing with one repeat.
se_of <- function(runs, part) {
  centre <- mean_of(runs, part)
  squares <- Reduce(`+`, lapply(runs, function(run) (run[[part]] - centre)^2))
  sqrt(squares / (length(runs) - 1) / length(runs))
}

# The standard error of each column's mean, where rows of one `cluster` may depend on each other.
clustered_se <- function(x, cluster) {
  sums <- rowsum(sweep(x, 2, colMeans(x)), cluster)
  sqrt(colSums(sums^2) * nrow(sums) / (nrow(sums) - 1)) / nrow(x)
}

# Prints a vector or matrix of estimates, each with its standard error in brackets.
show_estimates <- function(title, estimates, se, decimals) {
  cat(title, "\n")
  errors <- ifelse(is.finite(se), sprintf(" (%.*f)", decimals, se), "")
  estimates[] <- paste0(sprintf("%.*f", decimals, estimates), errors)
  print(noquote(estimates), right = TRUE)
}

show_mean <- function(title, runs, part, decimals) {
  show_estimates(title, mean_of(runs, part), se_of(runs, part), decimals)
}

# The mean of each column of `losses`, and its gap to the column `reference`.
show_losses <- function(title, losses, reference, cluster, decimals) {
  gaps <- losses - losses[, reference]
  means <- cbind(colMeans(losses), colMeans(gaps))
  colnames(means) <- c("Mean", paste("Less", reference))
  se <- cbind(clustered_se(losses, cluster), clustered_se(gaps, cluster))
  show_estimates(title, means, se, decimals)
}

quietly <- function(fit) suppressWarnings(fit, classes = "posl_warning_trouble")

save_figure <- function(name, rows, columns, draw) {
  file <- file.path(flag_value("out", sized(".", tempdir())), paste0(name, ".png"))
  grDevices::png(file, 520 * columns, 400 * rows, res = 90)
  on.exit(grDevices::dev.off())
  graphics::par(mfrow = c(rows, columns), cex = 0.9, mar = c(4, 4.2, 2.5, 1), mgp = c(2.6, 0.7, 0))
  force(draw)
  cat("Saved", file, "\n")
}

# A line for each column of `y`, under a legend.
draw_curves <- function(x, y, main, xlab, ylab, log = "") {
  colours <- rep_len(grDevices::palette.colors()[c(6, 7, 4, 1, 8, 2, 3, 9)], ncol(y))
  dashes <- 1 + (seq_len(ncol(y)) - 1) %/% 8
  limits <- range(y, finite = TRUE)
  room <- 0.04 + 0.09 * ceiling(ncol(y) / 3)
  limits[2] <- if (grepl("y", log)) {
    limits[2] * (limits[2] / limits[1])^room
  } else {
    limits[2] + diff(limits) * room
  }
  graphics::matplot(
    x, y,
    type = "l", lty = dashes, lwd = 1.5, col = colours, ylim = limits, log = log, main = main,
    xlab = xlab, ylab = ylab
  )
  graphics::legend(
    "top", colnames(y),
    col = colours, lty = dashes, lwd = 1.5, ncol = min(3, ncol(y)), bty = "n", cex = 0.85
  )
}

# A fit that only carries `ensembles`, to compare rules on one pass of the learners.
with_ensembles <- function(entry, ..., ensembles) {
  quietly(entry(..., ensembles = ensembles, rule = rule_average()))
}

# posl() or online_sl() as the papers have them: without the guard, and with no limit on forecasts.
as_published <- function(entry) {
  function(...) entry(..., guard = FALSE, range = c(-Inf, Inf))
}
