# The rules beside their floor: the time to copy their input and to allocate their output.
# The floor is C++ that asks for huge pages, as posl does.
Rcpp::cppFunction(includes = c("#include <cstring>", "#include <sys/mman.h>"), "
  SEXP fresh_like(NumericVector x, bool copy) {
    SEXP out = Rf_allocVector(REALSXP, x.size());
    char* bytes = reinterpret_cast<char*>(REAL(out));
    const size_t size = sizeof(double) * x.size();
    const size_t skip = -reinterpret_cast<size_t>(bytes) % 4096;
    #ifdef MADV_HUGEPAGE
    madvise(bytes + skip, size - skip, MADV_HUGEPAGE);
    #endif
    if (copy) std::memcpy(bytes, x.begin(), size);
    for (size_t at = 0; !copy && at < size; at += 4096) bytes[at] = 0;
    return out;
  }
")
options(posl.threads = 1)
rules <- list(MLpol = rule_mlpol(), BOA = rule_boa(), `Fixed EWA` = rule_ewa(0.1))
bounds <- c(MLpol = 2, BOA = 4, `Fixed EWA` = 4)

for (size in list(c(1e6, 10), c(1e5, 100))) {
  data <- simulate_experts(size[1], size[2])
  floor <- function() c(lapply(data, fresh_like, TRUE), lapply(data, fresh_like, FALSE))
  runs <- lapply(rules, function(rule) function() mixture(data$y, data$x, rule))
  times <- do.call(in_turns, c(runs, floor = floor))
  for (name in names(rules)) {
    record(
      paste0(name, ", ", shape(size)), times[[name]], "Floor", times[["floor"]],
      at_most = bounds[[name]]
    )
  }
}

# A weight of 0 in every 50th row of each series keeps them out of lockstep.
for (experts in c(3, 10)) {
  data <- simulate_experts(1e6, experts)
  id <- rep(1:1000, each = 1000)
  run <- function(weights) function() mixture(data$y, data$x, "BOA", id = id, weights = weights)
  times <- in_turns(run(rep(1, 1e6)), run(1 * (1:1e6 %% 50 > 0)), times = 5)
  task <- sprintf("BOA, 1,000 series of 1,000 x %d", experts)
  record(task, times[1], "Without lanes across series", times[2], at_least = NA)
}
