# The aggregates read fields of the executor that no interface promises. A failure here means that
# this server has changed their meaning, and src/pg/server/executor.h must follow it.
use strict;
use warnings;

use Test::More;

use Countmin qw(checkout start_node);

my $node  = start_node('executor', conf => "jit = off\nmax_parallel_workers_per_gather = 0");
my $probe = checkout('executor_probe.so');
$node->safe_psql('postgres', <<~"SQL");
    CREATE FUNCTION probe_add(bigint, bigint) RETURNS bigint AS '$probe' LANGUAGE c;
    CREATE FUNCTION probe_was_hashed(bigint) RETURNS boolean AS '$probe' LANGUAGE c STRICT;
    CREATE FUNCTION probe_window(bigint, bigint) RETURNS bigint AS '$probe' LANGUAGE c;
    CREATE AGGREGATE hashed(bigint)
      (stype = bigint, sfunc = probe_add, combinefunc = probe_add, finalfunc = probe_was_hashed);
    CREATE AGGREGATE watched(bigint) (stype = bigint, sfunc = probe_window);
    CREATE TABLE t (i bigint, g bigint) PARTITION BY RANGE (i);
    CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (5000);
    CREATE TABLE high PARTITION OF t FOR VALUES FROM (5000) TO (10000);
    INSERT INTO t SELECT i, i % 3 FROM generate_series(0, 9999) AS i;
    ANALYZE t;
    SQL

# The rows and the probe's notices of one session, each joined by semicolons.
sub observe {
    my ($sql) = @_;
    $node->psql('postgres', $sql, stdout => \my $rows, stderr => \my $notices);
    return map { s/^.*NOTICE:\s+//mgrx =~ s/\n/; /grx } $rows, $notices;
}

sub shows {
    my ($name, $sql, @expected) = @_;
    return is_deeply([ observe($sql) ], \@expected, $name);
}

my $groups = 'SELECT hashed(i) FROM t GROUP BY g';
my $hash   = 'SET enable_sort = off;';
my $one    = 'table 1 starts; table 1 ends';

shows('hash aggregation is told',   "$hash $groups",                           't; t; t', $one);
shows('sorted groups are not that', "SET enable_hashagg = off; $groups",       'f; f; f', q{});
shows('nor is one group',           'SELECT hashed(i) FROM t',                 'f',       q{});
shows('nor a window',               'SELECT hashed(i) OVER () FROM t LIMIT 1', 'f',       q{});
shows(
    'grouping sets share one table, and the empty set is outside it',
    "$hash SELECT DISTINCT grouping(g, i % 2), hashed(i) FROM t
     GROUP BY GROUPING SETS (g, i % 2, ()) ORDER BY 1",
    '1|t; 2|t; 3|f', $one
);

my ($rows, $notices) = observe("$hash SET enable_partitionwise_aggregate = on; $groups");
is($rows, 't; t; t', 'combining into a hash table is told');
like($notices, qr/table\ 3\ starts/x, '... with a table for each partition and one for all');

($rows, $notices) = observe(<<~"SQL");
    $hash SET work_mem = '64kB';
    SELECT count(*) FILTER (WHERE hashed) FROM (SELECT hashed(i) FROM t GROUP BY i) AS groups
    SQL
is($rows, '10000', 'groups that the executor spills are hashed, and end within their batch');
like($notices, qr/\A\Q$one; table 2 starts; table 2 ends\E/x, '... each batch with its own table');

my $rescans =
  "$hash SELECT (SELECT count(hashed) FROM (%s OFFSET 0) AS groups WHERE hashed OR n > 0)
    FROM generate_series(1, 2) AS n";
shows(
    'a rescan that keeps the groups does not end their table',
    sprintf($rescans, $groups),
    '3; 3', $one
);
shows(
    'one that builds them again does',
    sprintf($rescans, 'SELECT hashed(i) FROM t WHERE i > n GROUP BY g'),
    '3; 3', "$one; table 2 starts; table 2 ends"
);

sub second_table_beside {
    my ($sql) = @_;
    return (observe("$hash $sql"))[1] =~ /table\ 2\ starts;\ beside\ table\ 1,\ ([^;]*)/x
      ? $1
      : 'none';
}
is(
    second_table_beside("($groups) UNION ALL ($groups)"),
    'finished, of this query',
    'a node that has returned all groups is finished'
);
is(
    second_table_beside("SELECT hashed(hashed::integer) FROM ($groups) AS groups GROUP BY hashed"),
    'running, of this query',
    'one that has returned some is not'
);
is(
    second_table_beside("BEGIN; DECLARE c CURSOR FOR $groups; FETCH ALL c; $groups"),
    'finished, of another query',
    'a cursor is another query'
);

my $window = 'window has watched of 1; window has rank of 0; window ends';
my $frames = 'SELECT watched(i) OVER w + rank() OVER w + count(*) OVER () AS x FROM t WHERE %s
    WINDOW w AS (PARTITION BY g ORDER BY i ROWS 1 PRECEDING)';
shows(
    'a window has its own functions, and ends after its last partition',
    sprintf("SELECT count(x) FROM ($frames) AS frames", 'i < 12'),
    '12', $window
);
shows(
    'it ends at each rescan',
    sprintf("SELECT (SELECT count(x) FROM ($frames) AS frames) FROM generate_series(11, 12) AS n",
        'i < n'),
    '11; 12',
    "$window; $window"
);

done_testing();
