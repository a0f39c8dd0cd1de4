# Refreshes beside other refreshes, readers and writers, and refreshes that are cut short.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(start_node);
use Rollups  qw(add_flows create_talkers is_right);

my $node = start_node('sessions', conf => "restart_after_crash = on\njit = off");

sub sql { my ($sql) = @_; return $node->safe_psql('postgres', $sql) }

sub wait_for {
    my ($condition) = @_;
    return $node->poll_query_until('postgres', "SELECT $condition") || die "stuck: $condition\n";
}

# A session that runs in the background, until it is finished.
sub session {
    my ($name, $sql) = @_;
    my %session = (input => $sql, output => q{}, errors => q{});
    $session{harness} =
      IPC::Run::start([ qw(psql -XAtq), $node->connstr('postgres') . " application_name=$name" ],
        \$session{input}, \$session{output}, \$session{errors});
    $session{harness}->pump_nb while length $session{input};
    return \%session;
}

sub waits_for {
    my ($name, $event) = @_;
    wait_for(
        "count(*) = 1 FROM pg_stat_activity WHERE application_name = '$name' AND wait_event = '$event'"
    );
    return sql("SELECT pid FROM pg_stat_activity WHERE application_name = '$name'");
}

# A refresh stops after it has deleted and inserted rows, for as long as the gate is shut.
sql(create_talkers() . add_flows(0, 999) . <<~'SQL');
    SELECT cms_refresh('talkers');
    CREATE FUNCTION pass_gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      WHILE pg_read_file('gate') = 'shut' LOOP PERFORM pg_sleep(0.01); END LOOP;
      RETURN NULL;
    END $$;
    CREATE TRIGGER pass_gate AFTER INSERT ON talkers EXECUTE FUNCTION pass_gate();
    SQL

sub set_gate {
    my ($state) = @_;
    my $file = $node->data_dir . '/gate';
    append_to_file("$file.new", $state);
    return rename "$file.new", $file;
}

my $contents =
  q{SELECT md5(string_agg(t::text, '' ORDER BY period, router)), (SELECT newest_row FROM cms_rollups) FROM talkers AS t};
my $loaded = 1000;

sub load_more {
    $loaded += 100;
    return sql(add_flows($loaded - 100, $loaded - 1));
}

sub stopped_refresh {
    my ($before) = @_;
    load_more();
    set_gate('shut');
    my $session =
      session('first', ($before // q{}) . "SELECT written > 0 FROM cms_refresh('talkers');\n");
    return $session, waits_for('first', 'PgSleep');
}

for my $level ('read committed', 'repeatable read', 'serializable') {
    my $isolation = "SET default_transaction_isolation = '$level';";
    my $before    = sql($contents);
    my ($leader)  = stopped_refresh($isolation);
    my $follower =
      session('second', "$isolation SELECT written > 0 FROM cms_refresh('talkers');\n");
    waits_for('second', 'relation');

    is(sql("SET lock_timeout = 1; SELECT FROM cms_series('talkers', 'sent') LIMIT 0; $contents"),
        $before, "$level: readers do not wait, and see the rollup as it was");
    load_more();
    set_gate('open');
    $_->{harness}->finish for $leader, $follower;
    is(join(q{}, map { @{$_}{qw(output errors)} } $leader, $follower),
        "t\nt\n", "$level: both refreshes do their work");
    is(sql(is_right()), 't', "$level: nothing is missing or counts twice");
}

my ($other) = stopped_refresh();
my $old = session('second',
    "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM cms_refresh('talkers'); COMMIT;\n");
waits_for('second', 'relation');
sql(q{INSERT INTO flows SELECT ts, router, src, 1 FROM flows ORDER BY ts DESC LIMIT 1});
set_gate('open');
$_->{harness}->finish for $other, $old;
like(
    $old->{errors},
    qr/WARNING: .* also\ refreshed/x,
    'a transaction that cannot see the other refresh is told'
);
is(sql(is_right()), 't', 'and it leaves the rollup right');

# Runs the statement until it waits for the other, which then commits. Returns what it printed.
sub behind {
    my ($first, $sql, $event) = @_;
    set_gate('shut');
    my $holder = session('first', "BEGIN; $first; INSERT INTO gate DEFAULT VALUES; COMMIT;\n");
    waits_for('first', 'PgSleep');
    my $waiter = session('second', "$sql;\n");
    waits_for('second', $event // 'relation');
    set_gate('open');
    $_->{harness}->finish for $holder, $waiter;
    return "$holder->{errors}$waiter->{errors}$waiter->{output}" =~ s/\n\z//rx;
}

sub create_daily {
    my ($name, $more) = @_;
    $more //= q{};
    return "SELECT FROM cms_create_rollup('$name', 'days', 'ts', 'cms_agg(k) AS s' $more)";
}

sql(<<~'SQL' . join ';', map { create_daily($_) } qw(daily live.r next.r));
    CREATE TABLE gate ();
    CREATE TRIGGER pass_gate AFTER INSERT ON gate EXECUTE FUNCTION pass_gate();
    CREATE TABLE days (ts timestamptz, k integer) PARTITION BY RANGE (ts);
    CREATE TABLE day1 PARTITION OF days FOR VALUES FROM ('2025-03-01') TO ('2025-03-02');
    CREATE TABLE day2 PARTITION OF days FOR VALUES FROM ('2025-03-02') TO ('2025-03-03');
    INSERT INTO days SELECT timestamptz '2025-03-01' + i * interval '1 hour', i FROM generate_series(0, 47) AS i;
    CREATE SCHEMA live;
    CREATE SCHEMA next;
    SQL
my $reload = 'CREATE TEMP TABLE copy AS TABLE day1; TRUNCATE day1; INSERT INTO day1 TABLE copy';
is(behind($reload, q{SELECT source_rows FROM cms_refresh('daily')}),
    48, 'a refresh that waits for a partition to be loaded again sees its rows');
is(
    behind(
        'LOCK days; ALTER TABLE days ADD rewritten float8 DEFAULT random()',
        q{SELECT source_rows, deleted FROM cms_refresh('daily', '2025-03-01', force => true)}
    ),
    '48|0',
    'so does one that waits for a rewrite'
);
is(
    behind(
        'LOCK days; ALTER SCHEMA live RENAME TO was; ALTER SCHEMA next RENAME TO live',
        q{SELECT FROM cms_refresh('live.r'); SELECT (SELECT count(*) FROM was.r), count(*) FROM live.r}
    ),
    '48|0',
    'it writes to the rollup that it locked, whatever that is called by then'
);
is(
    behind(
        'ALTER TABLE daily RENAME TO earlier; ' . create_daily('daily'),
        create_daily('daily', q{, lateness => '3 hours', replace => true})
          . q{; SELECT rollup FROM cms_rollups WHERE lateness = '3 hours'}
    ),
    'daily',
    'a new definition goes to the rollup that has the name after the wait'
);
is(
    behind(
        q{COMMENT ON RULE cms_rollup ON daily IS 'mine'},
        q{SELECT FROM cms_refresh('daily'); SELECT newest_row FROM cms_rollups WHERE rollup = 'daily'::regclass},
        'object'
    ),
    '2025-03-02 23:00:00+00',
    'progress is stored after a comment by hand'
);
sql('DROP TABLE daily, earlier, was.r, live.r');

my %ends = (
    cancelled  => sub { sql("SELECT pg_cancel_backend($_[0])") },
    terminated => sub { sql("SELECT pg_terminate_backend($_[0])") },
    killed     => sub {
        my $log_start = -s $node->logfile;
        kill 'KILL', $_[0];
        $node->wait_for_log(qr/ready\ to\ accept\ connections/x, $log_start);
    },
);
for my $end (sort keys %ends) {
    my $before = sql($contents);
    my ($session, $pid) = stopped_refresh();
    $ends{$end}->($pid);
    $session->{harness}->finish;
    is(sql($contents), $before, "a $end refresh leaves the rollup as it was");
    set_gate('open');
    is(sql(q{SELECT FROM cms_refresh('talkers');} . is_right()),
        't', "the one after a $end refresh catches up");
}

done_testing();
