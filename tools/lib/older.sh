# shellcheck shell=bash
# The installations that the upgrade tests start from. Each exports the prefix of its tree.
# Source this after server.sh.
# shellcheck disable=SC2154

first_release=e0293db7a81293926bf5a9f814f5be06304953f0
first_release_last_major=18

prefix_in() { dirname "$1$("$PG_CONFIG" --bindir)"; }

# Those sources never change, and as one translation unit they build in a fifth of the time.
compile_first_release() (
  cd "$1" || exit
  # shellcheck disable=SC2046  # a list of flags
  printf '#include "%s"\n' src/core/*.cpp src/core/*/*.cpp src/pg/*.cpp src/pg/*/*.cpp |
    ${CXX:-g++} -std=c++20 -O1 -fPIC -shared -fwrapv -fno-strict-aliasing -ffp-contract=off \
      -fno-rtti -fvisibility=hidden -Isrc -isystem "$("$PG_CONFIG" --includedir-server)" \
      $("$PG_CONFIG" --cppflags) -x c++ - -o countmin.so
)

# Release 0.1.0, from the history, on the same server. NO_RELEASE says why there is none.
install_first_release() {
  local tree=$temporary/released source=$build/released
  if [[ ! -e $root/.git ]] || ! git -C "$root" cat-file -e "$first_release" 2>/dev/null; then
    export NO_RELEASE='release 0.1.0 is not in the git history here'
    return
  elif [[ $(server_major) -gt $first_release_last_major ]]; then
    export NO_RELEASE='release 0.1.0 was not made for this server'
    return
  fi
  if [[ ! -e $source/countmin.so ]] || ! "$PG_CONFIG" | cmp -s - "$source/server"; then
    say 'Building release 0.1.0, to upgrade from'
    rm -rf "$source"
    mkdir "$source"
    git -C "$root" archive "$first_release" src sql countmin.control | tar -C "$source" -xf -
    quietly compile_first_release "$source"
    "$PG_CONFIG" >"$source/server"
  fi
  copy_server "$tree"
  install "$source/countmin.so" "$tree$("$PG_CONFIG" --pkglibdir)"
  install -m 644 "$source"/{countmin.control,sql/countmin--0.1.0.sql} \
    "$tree$("$PG_CONFIG" --sharedir)/extension"
  RELEASED_PREFIX=$(prefix_in "$tree")
  export RELEASED_PREFIX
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
