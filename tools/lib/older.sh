# shellcheck shell=bash
# The installations that the upgrade tests start from. Source this after server.sh.
# shellcheck disable=SC2154

# Each with its commit, and the last major version of the server that it was made for.
releases=(
  0.1.0:e0293db7a81293926bf5a9f814f5be06304953f0:18
  0.2.0:b2aed470d018c658870ef55ae4570d087f81b71e:18
)

prefix_in() { dirname "$1$("$PG_CONFIG" --bindir)"; }

# Those sources never change, and as one translation unit they build in a fifth of the time.
# In this order none of their local names hides another. With -Og, GCC 14 cannot inline as xxHash asks.
compile_release() (
  cd "$1" || exit
  # shellcheck disable=SC2046  # a list of flags
  find src -name '*.cpp' | LC_ALL=C sort -r | sed 's/.*/#include "&"/' |
    ${CXX:-g++} -std=c++20 -Og -fPIC -shared -fwrapv -fno-strict-aliasing -ffp-contract=off \
      -DXXH_NO_INLINE_HINTS -fno-rtti -fvisibility=hidden -Isrc -isystem "$("$PG_CONFIG" --includedir-server)" \
      $("$PG_CONFIG" --cppflags) -x c++ - -o countmin.so
)

# install_release VERSION COMMIT: its files alone, from the history.
install_release() (
  local into=$RELEASES/$1 source=$build/released/$1
  if [[ ! -e $source/countmin.so ]] || ! "$PG_CONFIG" | cmp -s - "$source/server"; then
    say "Building release $1, to upgrade from"
    rm -rf "$source"
    mkdir -p "$source"
    git -C "$root" archive "$2" src sql countmin.control | tar -C "$source" -xf -
    quietly compile_release "$source"
    "$PG_CONFIG" >"$source/server"
  fi
  umask 022
  install -D -t "$into$("$PG_CONFIG" --pkglibdir)" "$source/countmin.so"
  install -D -m 644 -t "$into$("$PG_CONFIG" --sharedir)/extension" \
    "$source"/{countmin.control,sql/countmin--*.sql}
)

# RELEASES gets trees to lay over each other: server, current, and each release that can be had.
install_releases() {
  local release version commit last_major
  export RELEASES=$temporary/releases RELEASE_VERSIONS=${releases[*]%%:*}
  copy_server "$RELEASES/server"
  install_into "$RELEASES/current" extension
  for release in "${releases[@]}"; do
    IFS=: read -r version commit last_major <<<"$release"
    if [[ -e $root/.git && $(server_major) -le $last_major ]] &&
      git -C "$root" cat-file -e "$commit" 2>/dev/null; then
      install_release "$version" "$commit"
    fi
  done
}

# install_older_server PG_CONFIG: this checkout on another server, for pg_upgrade.
install_older_server() {
  local PG_CONFIG=$1 tree=$temporary/older
  say "Building countmin for $("$PG_CONFIG" --version), to upgrade from"
  copy_server "$tree"
  install_into "$tree" older
  OLDER_SERVER_PREFIX=$(prefix_in "$tree")
  export OLDER_SERVER_PREFIX
}
