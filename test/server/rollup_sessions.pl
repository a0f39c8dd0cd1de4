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
