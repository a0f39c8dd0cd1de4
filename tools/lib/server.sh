# shellcheck shell=bash
# A throw-away PostgreSQL with the extension, on a private socket. The server finds lib and share
# relative to its binary, so a copy of that in a temporary tree needs no root and no system cluster.

# shellcheck source=tools/lib/packages.sh
source "$(dirname "${BASH_SOURCE[0]}")/packages.sh"

# Nothing in the caller's environment may steer a client to another server.
for variable in $(compgen -e | grep '^PG[A-Z]'); do unset "$variable"; done

tree=$temporary/tree
run=$temporary/run # belongs to the server's user

# copy_server TREE: the server of PG_CONFIG, without any countmin that it has.
copy_server() (
  local into=$1 bindir directory
  bindir=$("$PG_CONFIG" --bindir)
  umask 022
  for directory in "$("$PG_CONFIG" --pkglibdir)" "$("$PG_CONFIG" --sharedir)"; do
    mkdir -p "$into$directory"
    cp -Rs "$directory/." "$into$directory"
  done
  find "$into" -name 'countmin*' -prune -exec rm -rf {} +
  mkdir -p "$into$bindir"
  ln -s "$bindir"/{psql,pgbench,vacuumdb,pg_*} "$into$bindir"
  cp --remove-destination "$bindir"/{postgres,initdb,pg_ctl} "$into$bindir"
)

# install_into TREE DIRECTORY [MAKE_ARGUMENT...]: builds in that directory of build/.
install_into() (
  local into=$1 directory=$2
  shift 2
  quietly make_in "$directory" Makefile "$@"
  umask 022
  quietly make_in "$directory" Makefile "$@" install DESTDIR="$into"
)

install_extension() {
  say "Building countmin for $("$PG_CONFIG" --version)"
  copy_server "$tree"
  install_into "$tree" extension
  PATH=$tree$("$PG_CONFIG" --bindir):$PATH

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
