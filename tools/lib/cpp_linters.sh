# shellcheck shell=bash
# GCC's warnings and clang-tidy, without reading the system's headers anew for every file.
# Source this after common.sh, and call it from the top of the checkout.
# shellcheck disable=SC2154

# These see only the file that they are given. The other checks also see what it includes.
analyser='clang-analyzer-*'
file_checks=(misc-unused-alias-decls misc-unused-using-decls readability-duplicate-include
  readability-redundant-preprocessor bugprone-suspicious-include modernize-deprecated-headers)

set_flags() {
  flags=(-std=c++20 -I. -Isrc -Itest -isystem "$("$PG_CONFIG" --includedir-server)"
  -isystem "$("$PG_CONFIG" --includedir)")
}

# together LINTER FILE...: lints the files as one. If that fails, perhaps only because two of them
# use one name, each half is tried, down to single files, whose findings count.
together() {
  local linter=$1 status=0
  shift
  if [[ $# -le 1 ]]; then
    [[ $# -eq 0 ]] || "$linter" "$1"
    return
  fi
  printf '#include "%s"\n' "$@" >"$temporary/together.cpp"
  "$linter" "$temporary/together.cpp" >/dev/null 2>&1 && return
  together "$linter" "${@:1:$#/2}" || status=1
  together "$linter" "${@:$#/2+1}" || status=1
  return "$status"
}

# each_folder LINTER FOLDER...
each_folder() {
  local linter=$1 folder files flags status=0
  set_flags
  for folder in "${@:2}"; do
    mapfile -t files < <(find "$folder" -name '*.cpp' | sort)
    together "$linter" "${files[@]}" || status=1
  done
  return "$status"
}

# The server's printf knows %m, which a pedantic check of formats would refuse.
compiler_warnings() {
  g++ "${flags[@]}" -fsyntax-only -Werror -Wall -Wextra -Wshadow -Wconversion "$1" &&
    g++ "${flags[@]}" -fsyntax-only -Werror -Wpedantic -Wno-format "$1"
}

without_counts() { "$@" 2>&1 | sed '/warnings\? generated/d'; }

tidy_patterns() {
  without_counts clang-tidy --quiet --config-file=.clang-tidy \
    --checks="$(printf -- '-%s,' "$analyser" "${file_checks[@]}")" "$1" -- "${flags[@]}"
}

# Of the checks configured for the folder, those that tidy_patterns leaves out. The largest files go
# first, so that the processors finish together.
tidy_each_file() {
  local checks flags
  set_flags
  if [[ -n ${LINT_STEPS:-} ]]; then flags+=(-Xclang -analyzer-config -Xclang "max-nodes=$LINT_STEPS"); fi
  checks=$(clang-tidy --list-checks "$1/any.cpp" -- |
    grep -F "$(printf '%s\n' "${analyser%\*}" "${file_checks[@]}")" | tr -d ' ' | paste -sd ,)
  find "$1" -name '*.cpp' -exec ls -S {} + |
    without_counts xargs -P "$jobs" -I {} clang-tidy --quiet --checks="-*,$checks" {} -- "${flags[@]}"
}
