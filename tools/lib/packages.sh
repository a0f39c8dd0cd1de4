# shellcheck shell=bash
# Finds what is missing and, on Debian, installs it.

# shellcheck source=tools/lib/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

has_command() { command -v "$1" >/dev/null; }
has_header() { echo "#include <$1>" | ${CXX:-g++} -std=c++20 -M -x c++ - >/dev/null 2>&1; }
has_perl_module() { perl "-M$1" -e 1 2>/dev/null; }
has_server_file() { [[ -e $("$PG_CONFIG" "$1" 2>/dev/null)/$2 ]]; }

# Whether this machine has what a Debian package gives, by whatever means. PG stands for the
# server's major version.
has_package() {
  case $1 in
    postgresql-PG) has_server_file --bindir initdb ;;
    postgresql-server-dev-PG) has_server_file --includedir-server postgres.h ;;
    postgresql-PG-plproxy) has_server_file --sharedir extension/plproxy.control ;;
    postgresql-PG-cron) has_server_file --sharedir extension/pg_cron.control ;;
    postgresql-PG-partman) has_server_file --sharedir extension/pg_partman.control ;;
    postgresql-PG-ip4r) has_server_file --sharedir extension/ip4r.control ;;
    postgresql-server-dev-all) has_command pg_buildext && has_command dh_make_pgxs ;;
    libxxhash-dev) has_header xxhash.h ;;
    libgtest-dev) has_header gtest/gtest.h ;;
    librapidcheck-dev) has_header rapidcheck.h ;;
    libipc-run-perl) has_perl_module IPC::Run ;;
    libdbd-pg-perl) has_perl_module DBD::Pg ;;
    libperl-critic-perl) has_command perlcritic ;;
    libclang-rt-dev) compgen -G "$(clang++ -print-runtime-dir 2>/dev/null)/*fuzzer*" >/dev/null ;;
    libc++-dev) CXX='clang++ -stdlib=libc++' has_header span ;;
    libc++abi-dev) CXX='clang++ -stdlib=libc++' has_header cxxabi.h ;;
    googletest) [[ -d /usr/src/googletest ]] ;;
    g++-*) has_command "${1#g++-}-g++" ;;
    qemu-user) has_command qemu-s390x ;;
    debhelper) has_command dh ;;
    build-essential) dpkg -s build-essential >/dev/null 2>&1 ;;
    *) has_command "$1" ;;
  esac
}

as_root() { if is_root; then "$@"; else sudo "$@"; fi; }

# That of PG_CONFIG, or else of an installed server, or else the distribution's.
server_major() {
  local major
  major=$("$PG_CONFIG" --version 2>/dev/null | grep -oE '[0-9]+' | head -n 1) ||
    major=$(find /usr/lib/postgresql -name initdb 2>/dev/null | sort -V | tail -n 1 |
      grep -oE '[0-9]+') ||
    major=$(apt-cache depends postgresql | grep -oE 'postgresql-[0-9]+' | grep -oE '[0-9]+')
  echo "$major"
}

apt_install=(apt-get install --no-install-recommends)

no_cluster_setting=/etc/postgresql-common/createcluster.d/countmin.conf
allow_clusters() { as_root rm -f "$no_cluster_setting"; }

# Debian's server package would otherwise create a cluster and start it.
forbid_clusters() {
  on_exit allow_clusters
  as_root mkdir -p -m 755 "${no_cluster_setting%/*}"
  echo 'create_main_cluster = false' | as_root tee "$no_cluster_setting" >/dev/null
}

# When in doubt, one is.
server_is_running() {
  local clusters
  has_command pg_lsclusters || return 1
  clusters=$(pg_lsclusters --no-header) || return 0
  [[ $clusters == *' online'* ]]
}

# apt upgrades a server to match new development files or extensions, and that restarts it.
spare_running_server() {
  local changed
  server_is_running || return 0
  quietly "${apt_install[@]}" --simulate "$@"
  changed=$(sed -nE 's/^(Inst|Remv) (postgresql[^ ]*) \[.*/\2/p' "$temporary/output" | xargs)
  [[ -z $changed ]] || die "apt would also change $changed, and so restart your running server.
Nothing was installed. When a restart suits you, run this and try again:
  sudo ${apt_install[*]} $*"
}

install_packages() {
  local names="${*/PG/<version>}" packages
  has_command apt-get || die "install these first (the names are Debian's): $names"
  say "Installing missing packages with apt-get$(is_root || echo ', through sudo'): $names"
  is_root || { has_command sudo && sudo true; } ||
    die "that needs root or sudo. Ask an administrator to install them."
  quietly as_root apt-get update
  packages=("${@/PG/$(server_major)}")
  spare_running_server "${packages[@]}"
  if [[ " $* " == *" postgresql-PG "* ]]; then forbid_clusters; fi
  # needrestart would restart every service whose libraries were upgraded.
  quietly as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
    "${apt_install[@]}" -y "${packages[@]}"
}

require_packages() {
  local package missing=() lock
  # apt refuses a second caller, so targets that run side by side take turns.
  exec {lock}<"$root/tools"
  if has_command flock; then flock "$lock"; fi
  for package in $(printf '%s\n' "$@" | sort -u); do
    has_package "$package" || missing+=("$package")
  done
  if [[ ${#missing[@]} -gt 0 ]]; then install_packages "${missing[@]}"; fi
  for package in "${missing[@]}"; do
    has_package "$package" || die "$package is still missing. Is PG_CONFIG ($PG_CONFIG) right?"
  done
  if has_command flock; then flock --unlock "$lock"; fi
  exec {lock}<&-
}

# shellcheck disable=SC2034  # for the scripts that source this one
{
  core_packages=(g++ libxxhash-dev)
  server_packages=("${core_packages[@]}" postgresql-PG postgresql-server-dev-PG)
  core_test_packages=("${core_packages[@]}" libgtest-dev librapidcheck-dev)
}
