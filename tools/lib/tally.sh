# shellcheck shell=bash
# Runs suites of tests and adds up their results.

# shellcheck source=tools/lib/server.sh
source "$(dirname "${BASH_SOURCE[0]}")/server.sh"

export GOLDEN_DIR=$root/test/golden RC_PARAMS=${RC_PARAMS:-seed=1 max_success=300}

passed=0 failed=0 skipped=0

# tally PASSED FAILED SKIPPED COMMAND...: runs the command and counts the lines of its output that
# match each pattern. Lines of tests that passed are not shown.
tally() {
  local pass=$1 fail=$2 skip=$3 log=$temporary/suite status=0 failures skips
  shift 3
  "$@" >"$log" 2>&1 </dev/null || status=$?
  grep -vE "$pass|^\[( RUN|-----)|^ok$|^1\.\.|^$" "$log" || true
  failures=$(grep -cE "$fail" "$log") || true
  skips=$(grep -cE "$skip" "$log") || true
  # A crash leaves no line to count.
  if [[ $status -ne 0 && $failures -eq 0 ]]; then failures=1; fi
  passed=$((passed + $(grep -cE "$pass" "$log" || true)))
  failed=$((failed + failures))
  skipped=$((skipped + skips))
}

# Runs a part of a GoogleTest program on each processor.
in_shards() {
  local status=0
  # shellcheck disable=SC2016  # for the inner shell
  seq 0 $((jobs - 1)) | GTEST_TOTAL_SHARDS=$jobs xargs -P "$jobs" -I {} \
    sh -c 'GTEST_SHARD_INDEX={} "$@" >"$0.{}" 2>&1' "$temporary/shard" "$@" || status=1
  grep -hv '^Note: This is test shard' "$temporary"/shard.*
  return "$status"
}

run_googletest() { tally '^\[ +OK \]' '^\[ +FAILED +\].*ms\)$' '^\[ +SKIPPED \].*ms\)$' "$@"; }

# shellcheck disable=SC2034  # for the command of run_tap
prove=(prove --verbose --timer --jobs "$jobs")
run_tap() { tally '^ok [0-9]+ - ' '^not ok ' 'skipped: |# skip ' "$@"; }

# One test, which passes if the command does.
check() { tally '^ok$' '^not ok$' '^skipped$' say_ok_after "$@"; }
say_ok_after() { "$@" && echo ok; }

regression_suite() {
  make_in extension Makefile installcheck && return
  cat "$build/extension/regression.diffs"
  echo "The actual output is in $build/extension/results"
  return 1
}

# On the server that start_server made. The lines are TAP from version 16 on.
run_regression_suite() {
  tally '\.\.\. ok |^ok ' '\.\.\. FAILED|^not ok ' '\.\.\. skipped' regression_suite
}

report() {
  echo "$passed passed, $failed failed$([[ $skipped -eq 0 ]] || echo ", $skipped skipped")"
  [[ $failed -eq 0 && $passed -gt 0 ]]
}
