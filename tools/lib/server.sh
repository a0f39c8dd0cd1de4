# shellcheck shell=bash
# A throw-away PostgreSQL with the extension, on a private socket. The server finds lib and share
# relative to its binary, so a copy of that in a temporary tree needs no root and no system cluster.

# shellcheck source=tools/lib/packages.sh
source "$(dirname "${BASH_SOURCE[0]}")/packages.sh"

# Nothing in the caller's environment may steer a client to another server.
for variable in $(compgen -e | grep '^PG[A-Z]'); do unset "$variable"; done

tree=$temporary/tree
run=$temporary/run # belongs to the server's user

link_into_tree() {
  mkdir -p "$tree$1"
  cp -Rs "$1/." "$tree$1"
}

install_extension() {
  local bindir program
  bindir=$("$PG_CONFIG" --bindir)
  say "Building countmin for $("$PG_CONFIG" --version)"
  quietly make_in extension Makefile
  (
    umask 022
    link_into_tree "$("$PG_CONFIG" --pkglibdir)"
    link_into_tree "$("$PG_CONFIG" --sharedir)"
    find "$tree" -name 'countmin*' -prune -exec rm -rf {} +
    mkdir -p "$tree$bindir"
    for program in "$bindir"/{psql,pgbench,pg_*}; do ln -s "$program" "$tree$bindir"; done
    cp --remove-destination "$bindir"/{postgres,initdb,pg_ctl} "$tree$bindir"
    quietly make_in extension Makefile install DESTDIR="$tree"
  )
  export PATH=$tree$bindir:$PATH

  mkdir -m 700 "$run"
  if is_root; then chown nobody "$run"; fi
  on_exit stop_servers
}

in_run_directory() { (cd "$run" && HOME=$run as_server_user "$@"); }

# Also those that an interrupted test left behind.
stop_servers() {
  local pid_file
  while read -r pid_file; do
    in_run_directory pg_ctl stop -D "${pid_file%/*}" -m immediate >/dev/null 2>&1 || true
  done < <(find "$run" -name postmaster.pid)
}

# create_cluster [SETTING...]
create_cluster() {
  export PGHOST=$run PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
  quietly in_run_directory initdb -D data -U postgres -A trust -E UTF8 --no-locale --no-sync
  printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$run'" "timezone = UTC" \
    "fsync = off" "shared_buffers = 512MB" "max_wal_size = 4GB" "$@" >>"$run/data/postgresql.conf"
}

# start_server [SETTING...]
# shellcheck disable=SC2120
start_server() {
  create_cluster "$@"
  quietly in_run_directory pg_ctl start -D data -l server.log
  quietly psql -X -c 'CREATE EXTENSION countmin'
}
