# Installing from source with R's default flags, into an empty library.
work <- tempfile()
dir.create(file.path(work, "library"), recursive = TRUE)
root <- getwd()
setwd(work)
r_cmd <- function(...) {
  stopifnot(system2(file.path(R.home("bin"), "R"), c("CMD", ...), FALSE, FALSE) == 0)
}
r_cmd("build", "--no-build-vignettes", shQuote(root))
Sys.setenv(R_MAKEVARS_USER = nullfile())
Sys.unsetenv("MAKEFLAGS")
time <- system.time(r_cmd("INSTALL", "-l", "library", dir(pattern = "tar.gz$")))[["elapsed"]]
record_alone("Installing from source", time, 180, unit = "s")
