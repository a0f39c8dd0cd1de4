# shellcheck shell=bash
# What every script in tools/ starts with: the checkout, a temporary directory that goes away on
# any exit, and a place to build.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
: "${PG_CONFIG:=pg_config}"
jobs=$(getconf _NPROCESSORS_ONLN)
unset MAKEFLAGS MFLAGS MAKELEVEL DESTDIR

say() { printf '%s\n' "$*" >&2; }

die() {
  say "error: $*"
  exit 1
}

is_root() { [[ $EUID -eq 0 ]]; }

# The server refuses to run as root.
as_server_user() {
  if is_root; then
    setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups -- "$@"
  else
    "$@"
  fi
}

# The server's user must reach the directory, and a socket's path must be short.
temporary_parent() {
  local parent=${TMPDIR:-/tmp}
  if [[ $parent =~ ^/[[:alnum:]/._-]{1,40}$ ]] && as_server_user test -x "$parent"; then
    echo "$parent"
  else
    echo /tmp
  fi
}

exit_actions=()
on_exit() { exit_actions=("$1" "${exit_actions[@]}"); }

finish() {
  trap '' INT TERM HUP
  local action
  for action in "${exit_actions[@]}"; do "$action" || true; done
  rm -rf "$temporary"
}

temporary=$(mktemp -d "$(temporary_parent)/countmin.XXXXXX")
trap finish EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM
chmod 755 "$temporary"

# Objects are kept in build/, which git ignores, unless that belongs to someone else.
build=$root/build
if ! mkdir -p "$build" 2>/dev/null || [[ ! -O $build || ! -w $build ]]; then
  build=$temporary/build
  mkdir "$build"
fi

# Shows a command's output only if it fails.
quietly() {
  "$@" >"$temporary/output" 2>&1 </dev/null && return
  cat "$temporary/output" >&2
  die "this failed: $*"
}

# make_in DIRECTORY MAKEFILE ARGUMENT...: runs one of the project's makefiles out of tree. Paths
# are relative, since make cannot take the spaces that the checkout's own path may have. Line
# tables serve valgrind and perf, and build a fifth faster than full debug information.
make_in() {
  local directory=$build/$1 makefile=$2 source
  shift 2
  mkdir -p "$directory"
  source=$(realpath --relative-to="$directory" "$root")
  make -C "$directory" -f "$source/$makefile" -j "$jobs" --silent \
    VPATH= srcdir="$source" PG_CONFIG="$PG_CONFIG" PG_CPPFLAGS=-g1 "$@"
}
