#!/bin/bash
# tests/run.sh [PRESET]: installs what is missing, builds, and runs all tests. The C++ tests are built with
# PRESET (release, debug, asan or tsan). The network tests always drive build/saracast.
set -euo pipefail
cd "$(dirname "$0")/.."
source cmake/setup.sh
preset=${1:-release}

# Debian has promtool only in the package of the Prometheus server, which would start if it were installed.
fetch_promtool() (
  mkdir -p build/tools
  cd build/tools
  apt-get -qq download prometheus 2>/dev/null || { apt_as_root update && apt-get -qq download prometheus; } || exit
  dpkg-deb --fsys-tarfile prometheus_*.deb | tar x --strip-components=3 ./usr/bin/promtool
  rm prometheus_*.deb
)

install_missing "${build_packages[@]}" "${test_packages[@]}"
export PATH=$PATH:$PWD/build/tools
command -v promtool >/dev/null || fetch_promtool || echo "Without promtool, the test that uses it is skipped." >&2

if [[ $preset == release ]]; then
  tests=build
else
  tests=build-$preset
  build release -DSARACAST_BUILD_TESTS=OFF
fi
build "$preset" -DSARACAST_BUILD_TESTS=ON
ctest --test-dir "$tests" --parallel "$(nproc)" --output-on-failure --no-tests=error
SARACAST=$PWD/build/saracast python3 tests/net/run.py
