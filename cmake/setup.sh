# Sourced by examples/quickstart.sh, tests/run.sh and .ci/run, from the project's root.

build_packages=(g++ make cmake pkgconf libcli11-dev libfmt-dev libisal-dev libsqlite3-dev libssl-dev libuv1-dev
                nlohmann-json3-dev zlib1g-dev)
test_packages=(doctest-dev ethtool git iproute2 nftables openssl procps python3 tshark)

# Debian keeps nft and ethtool off an ordinary user's path.
export PATH=$PATH:/usr/sbin:/sbin

apt_as_root() {
  local command=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 "$@")
  if ((EUID == 0)); then
    "${command[@]}"
  elif command -v sudo >/dev/null; then
    sudo "${command[@]}"
  else
    echo "There is no sudo. As root, run: apt-get $*" >&2
    return 1
  fi
}

# install_missing PACKAGE...
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: going on, in the hope that you have the equivalents of $*" >&2
    return
  fi
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2>/dev/null) == *[ih]i* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  # One unreachable source fails the update, though the others may have all that we need.
  apt_as_root update || true
  apt_as_root install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# build PRESET [CMAKE_OPTION]...
build() {
  cmake --preset "$@" --log-level=WARNING >/dev/null
  cmake --build --preset "$1" --parallel "$(nproc)" ${target:+--target "$target"}
}
