#!/bin/sh
# Builds the fuzzers with clang, ASan and UBSan, and runs each for SECONDS (600 unless given).
#   tests/fuzz/run.sh [SECONDS [TARGET...]]
# Corpora grow in build-fuzz/corpus. An input that fails is left in build-fuzz, and is replayed by
#   build-fuzz/tests/fuzz/saracast_fuzz TARGET FILE
set -eu
cd "$(dirname "$0")/../.."
seconds=${1:-600}
[ $# -gt 1 ] && shift || set -- manifest packets engines receiver

cmake -G Ninja -B build-fuzz -DSARACAST_BUILD_TESTS=ON -DCMAKE_CXX_COMPILER=clang++ \
  -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=24 \
  -DCMAKE_CXX_FLAGS="-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all" \
  >/dev/null
cmake --build build-fuzz --target saracast_fuzz --parallel "$(nproc)"

# Fresh pages and libFuzzer's entropic schedule would each take more time than the engines do.
export ASAN_OPTIONS="${ASAN_OPTIONS:-quarantine_size_mb=32}"
for target; do
  mkdir -p "build-fuzz/corpus/$target"
  log=build-fuzz/$target.log
  if ! build-fuzz/tests/fuzz/saracast_fuzz "$target" "build-fuzz/corpus/$target" -max_total_time="$seconds" \
      -entropic=0 -max_len=16384 -timeout=25 -malloc_limit_mb=256 \
      -artifact_prefix="build-fuzz/$target-" 2>"$log"; then
    tail -n 60 "$log"
    exit 1
  fi
  echo "$target: $(tail -n 1 "$log")"
done
