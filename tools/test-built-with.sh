#!/usr/bin/env bash
# Builds posl into a temporary library with another compiler or other flags, and runs tests on it.
# The flags come after -O2. -mfma is left out unless this is an x86 processor with that instruction.
# Usage, from the package's root: tools/test-built-with.sh COMPILER FLAGS [pattern of test files]
#   tools/test-built-with.sh clang++ '-O1 -mfma -ffp-contract=fast' 'promises|formats'
set -euo pipefail
[ $# -ge 2 ] || { sed -n 's/^# \(Usage.*\)/\1/p' "$0" >&2; exit 2; }
compiler=$1
flags=$2
shift 2

has_fma() {
  if [ -r /proc/cpuinfo ]; then cat /proc/cpuinfo; else sysctl -n machdep.cpu.features; fi \
    2>/dev/null | grep -iw fma >/dev/null
}
if [[ " $flags " == *" -mfma "* ]] && ! has_fma; then
  echo "This processor cannot run code built with -mfma, so that flag is left out."
  flags=" $flags "
  flags=${flags// -mfma / }
fi
echo "Building with $("$compiler" --version | sed -n 1p) and -O2 $flags"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library" "$work/posl"
cp -r DESCRIPTION LICENSE NAMESPACE R inst src "$work/posl"
find "$work/posl/src" \( -name '*.o' -o -name '*.so' \) -delete

# The bindings only convert and call, and are slow to optimise.
cat >"$work/Makevars" <<FLAGS
CXX17 = $compiler
CXX17FLAGS = -O2 $flags
\$(patsubst %.cpp,%.o,\$(wildcard *.cpp)): CXX17FLAGS += -O0
FLAGS
R_MAKEVARS_USER="$work/Makevars" R CMD INSTALL --no-docs -l "$work/library" "$work/posl" \
  >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }

R_LIBS="$work/library${R_LIBS:+:$R_LIBS}" \
  Rscript -e 'source("tools/setup.R"); quit(status = run_tests(commandArgs(TRUE)))' "$@"
