# Concurrent upserts, and a crash in the middle of them.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use IPC::Run;

use Countmin qw(start_node);

my $node = start_node('upserts', conf => "restart_after_crash = on\nmax_connections = 20");
$node->safe_psql('postgres', <<~'SQL');
    CREATE TABLE ledger (key integer, weight bigint);
    CREATE TABLE rollup AS
      SELECT method, cms_agg(-i, 1, cms_empty(0.01, method => method, capacity => 20)) AS s
      FROM unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method, generate_series(1, 500) AS i GROUP BY 1;
    ALTER TABLE rollup ADD PRIMARY KEY (method);
    INSERT INTO ledger SELECT -i, 1 FROM generate_series(1, 500) AS i;
    SQL

# The ledger takes the same row in the same statement, so it says what was committed.
my $script = PostgreSQL::Test::Utils::tempdir() . '/upsert.sql';
append_to_file($script, <<~'SQL');
    \set key random_zipfian(1, 1000, 1.1)
    \set weight random(1, 5000000000)
    WITH entry AS (INSERT INTO ledger VALUES (:key, :weight) RETURNING *)
    INSERT INTO rollup AS r
      SELECT method, cms_add(cms_empty(method => method), key, weight)
      FROM entry, unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method
    ON CONFLICT (method) DO UPDATE SET s = r.s + excluded.s;
    SQL

sub pgbench {
    my (@length) = @_;
    return [
        qw(pgbench -n -c 4 -M prepared --random-seed=1 -f),
        $script, @length, $node->connstr('postgres') . ' application_name=load'
    ];
}

sub committed { return $node->safe_psql('postgres', 'SELECT count(*) - 500 FROM ledger') }

sub rollup_matches_ledger {
    my ($name) = @_;
    return is($node->safe_psql('postgres', <<~'SQL'), '4', $name);
        SELECT count(*) FROM rollup
        WHERE cms_total(s) = (SELECT sum(weight) FROM ledger)
          AND CASE method WHEN 'tracked'
              THEN (SELECT bool_and(weight BETWEEN lower_bound AND upper_bound)
                    FROM (SELECT key, sum(weight) AS weight FROM ledger GROUP BY 1) AS exact, cms_bounds(s, key))
              ELSE s = (SELECT cms_agg(key, weight, s) FROM ledger) END
        SQL
}

command_ok(pgbench('--transactions=50'), 'four clients upsert at once');
is(committed(), 200, 'all their transactions commit');
rollup_matches_ledger('every weight is in every sketch');

my $report = q{};
my $load   = IPC::Run::start(pgbench('--time=120'), '>&', \$report);
$node->poll_query_until('postgres', 'SELECT count(*) > 800 FROM ledger') or BAIL_OUT('no progress');
my $victim = $node->safe_psql('postgres',
    q{SELECT max(pid) FROM pg_stat_activity WHERE application_name = 'load'});
is(kill('KILL', $victim), 1, 'a backend is killed during the upserts');
$load->finish;
$node->wait_for_log(qr/redo\ done/x);
$node->poll_query_until('postgres', 'SELECT true') or BAIL_OUT('no recovery');

my ($acknowledged) = $report =~ /actually\ processed:\ (\d+)/x;
cmp_ok($acknowledged, '>=', 100,                 'pgbench saw commits before the crash');
cmp_ok(committed(),   '>=', 200 + $acknowledged, 'recovery keeps each of them');
rollup_matches_ledger('every committed weight is in every sketch');

done_testing();
