#!/bin/bash
# Installs what is missing, builds saracast, and delivers a folder to three receivers. Each has a network
# namespace of its own on a private bridge, so no packet leaves this machine and root is not needed.
set -euo pipefail
cd "$(dirname "$0")/.."
source cmake/setup.sh

# add_host NAME ADDRESS
add_host() {
  ip netns add "$1"
  ip link add "$1" type veth peer name eth0 netns "$1"
  ip link set "$1" master switch up
  ip -n "$1" address add "$2/24" dev eth0
  ip -n "$1" link set eth0 up
}

deliver() {
  work=$(mktemp -d)
  trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$work"' EXIT
  mkdir "$work/data"
  cp -r README.md docs examples "$work/data"
  head -c 50000000 /dev/urandom >"$work/data/random.bin"

  # Where ip keeps the names of namespaces.
  mount -t tmpfs tmpfs /run
  ip link add switch up type bridge mcast_snooping 0
  add_host sender 10.0.0.100
  for n in 1 2 3; do
    add_host "r$n" "10.0.0.$n"
    ip netns exec "r$n" build/saracast receive "$work/r$n" --interface eth0 --name "r$n" --timeout 2m \
      2>"$work/r$n.log" &
  done

  printf '\n$ saracast send data/ --interface eth0 --expect 3 --rate 100M\n'
  ip netns exec sender build/saracast send "$work/data/" --interface eth0 --expect 3 --rate 100M \
    --state "$work/state" --timeout 2m || { tail "$work"/r?.log; exit 1; }
  wait
  for n in 1 2 3; do
    diff -r --no-dereference --exclude .saracast "$work/data" "$work/r$n"
    echo "r$n has an exact copy. $(tail -n 1 "$work/r$n.log")"
  done
  printf '\nThe program is build/saracast. Try: build/saracast --help\n'
}

if [[ ${1-} == --inside-namespace ]]; then
  deliver
  exit
fi

install_missing "${build_packages[@]}" iproute2
build release
private=(unshare --net --mount)
"${private[@]}" true 2>/dev/null || private+=(--map-root-user)
if ! "${private[@]}" true; then
  echo "build/saracast is ready, but this system allows you no private network for the demonstration." >&2
  echo "Run this script as root, or allow unprivileged user namespaces." >&2
  exit 1
fi
exec "${private[@]}" bash examples/quickstart.sh --inside-namespace
