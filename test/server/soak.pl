# Random operations in concurrent connections, with cancels, terminations and crashes. It runs two
# rounds, and more until SOAK_SECONDS have passed. SOAK_SEED fixes each client's steps, though not
# how they interleave.
use strict;
use warnings;

use IPC::Run;
use List::Util qw(uniq);
use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout start_node);

# The operations of soak/schema.sql that each method takes. A repeated one comes more often.
my @common     = qw(build build build build_groups merge shrink expire);
my %operations = (
    tracked     => [ @common, 'decay' ],
    sample      => [ @common, 'decay' ],
    dyadic      => [@common],
    signed      => [@common],
    countsketch => [@common],

    # Those of soak/periods.sql, whose rollup has every method.
    all => [qw(stream stream refresh refresh refresh_span)],
);

my $seed = $ENV{SOAK_SEED} // 1;
my $end  = time + ($ENV{SOAK_SECONDS} // 0);

my $node = start_node('soak', conf => <<~'CONF');
    restart_after_crash = on
    log_line_prefix = '%m [%p] %e '
    log_temp_files = 0
    jit = off
    parallel_setup_cost = 0
    parallel_tuple_cost = 0
    max_parallel_workers_per_gather = 0
    CONF
$node->safe_psql('postgres', slurp_file(checkout("test/server/soak/$_.sql")))
  for qw(schema periods);

sub sql    { my ($sql)   = @_; return $node->safe_psql('postgres', $sql) }
sub one_of { my (@items) = @_; return $items[ rand @items ] }

sub wait_for {
    my ($sql) = @_;
    return $node->poll_query_until('postgres', $sql) || die "stuck: $sql\n";
}

my $scripts         = PostgreSQL::Test::Utils::tempdir();
my $clients_started = 0;

# psql goes on after an error, and ends with its connection.
sub start_client {
    my $script = "$scripts/" . ++$clients_started;
    my $steps  = q{};
    for (1 .. 2000) {
        my $method = one_of(sort keys %operations);
        $steps .= sprintf "CALL step('%s', '%s', %.9f);\n", one_of(@{ $operations{$method} }),
          $method, rand;
    }
    append_to_file($script, $steps);
    return IPC::Run::start(
        [ qw(psql -Xq -f), $script, $node->connstr('postgres') . ' application_name=client' ],
        \undef, '>&', '/dev/null');
}

# Lets some steps commit, and then returns the process of a client that is at work.
sub next_victim {
    my $goal = sql('SELECT count(*) + 5 FROM committed');
    wait_for("SELECT count(*) >= $goal FROM committed");
    return sql(<<~'SQL') || die "no client is left\n";
        SELECT pid FROM pg_stat_activity WHERE application_name = 'client' AND backend_type = 'client backend'
        ORDER BY state, wait_event_type = 'Lock' IS TRUE, query_start LIMIT 1
        SQL
}

sub temporary_files {
    my ($pattern) = @_;
    return [ glob $node->data_dir . "/base/pgsql_tmp/pgsql_tmp$pattern" ];
}

sub run_round {
    my ($round)   = @_;
    my $log_start = -s $node->logfile;
    my @clients   = map { start_client() } 1 .. 4;
    sql('SELECT pg_cancel_backend(' . next_victim() . ')') for 1 .. 8;

    my $terminated = next_victim();
    sql("SELECT pg_terminate_backend($terminated, 180000)");
    is_deeply(temporary_files("$terminated.*"),
        [], "round $round: a terminated backend leaves no file");

    kill 'KILL', next_victim();
    $_->finish for @clients;
    $node->wait_for_log(qr/ready\ to\ accept\ connections/x, $log_start);
    is_deeply(temporary_files(q{*}), [], "round $round: no file is left after recovery");
    is(
        sql(
            q{SELECT count(*) > 0, string_agg(method || ' ' || id, ', ') FILTER (WHERE NOT agrees) FROM verdicts}
        ),
        't|',
        "round $round: each rollup agrees with exact SQL"
    );
    is(sql('CALL refresh(NULL, NULL); TABLE periods_agree'),
        't', "round $round: and so does each refreshed period");

    # A crash resets the statistics by which autovacuum would know.
    return sql('VACUUM ANALYZE rollup, ledger, periods, streaming, streamed');
}

srand $seed;
my $rounds = 0;
run_round(++$rounds) while $rounds < 2 || time < $end;

# Class 57 is what the test itself causes. A worker can start just after its leader has gone.
my @log = split /\n/x, slurp_file($node->logfile);

sub logged {
    my ($pattern) = @_;
    return scalar grep { /$pattern/x } @log;
}
is_deeply(
    [
        grep {
            /\ (?:WARNING|ERROR|FATAL|PANIC):|TRAP:|by\ signal/x
              && !/\]\ 57...\ |signal\ 9:|could\ not\ (?:map|attach\ to)\ dynamic/x
        } @log
    ],
    [],
    'the server logs no other trouble'
);

my %seen = (
    cancels           => logged(qr/57014\ ERROR/x),
    'temporary files' => logged(qr/LOG:\ +temporary\ file/x),
    map        { $_ => sql("SELECT count(*) FROM committed WHERE operation = '$_'") }
      uniq map { @{$_} } values %operations
);
is_deeply([ grep { !$seen{$_} } sort keys %seen ], [], 'everything happened at least once');
note "seed $seed, $rounds crashes: " . join ', ', map { "$_ $seen{$_}" } sort keys %seen;

done_testing();
