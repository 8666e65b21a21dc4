#!/usr/bin/env bash
# Compiles the core for other machines, with warnings as errors. Nothing is linked or run.
# The default compilers are in Debian's g++-aarch64-linux-gnu and g++-mingw-w64-x86-64-posix.
# Usage, from the package's root: tools/cross-compile.sh [COMPILER...]
set -euo pipefail
[ $# -gt 0 ] || set -- aarch64-linux-gnu-g++ x86_64-w64-mingw32-g++-posix
eigen=$(Rscript -e 'cat(system.file("include", package = "RcppEigen", mustWork = TRUE))')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for compiler in "$@"; do
  "$compiler" --version | sed -n 1p
  # Each object has a name of its own, since two are written at a time.
  find src/core -name '*.cpp' | sort | xargs -P2 -I{} sh -c \
    '"$1" -std=gnu++17 -O0 -DNDEBUG -Wall -Wextra -Werror -Isrc -isystem "$2" -c "$3" -o "$4/$$.o"' \
    sh "$compiler" "$eigen" {} "$work"
done
echo "The core compiles without warnings."
