# The planner gives each partition its own call sites and aggregate nodes. Memory must not follow.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(start_node);
use Memory   qw(growth_in_mb);

my $node = start_node('partitions', conf => <<~'CONF');
    jit = off
    max_parallel_workers_per_gather = 0
    enable_partitionwise_aggregate = on
    CONF
$node->safe_psql('postgres', <<~'SQL');
    CREATE TABLE days (day integer, s cms) PARTITION BY LIST (day);
    SELECT format('CREATE UNLOGGED TABLE day%s PARTITION OF days FOR VALUES IN (%1$s)', day)
    FROM generate_series(1, 100) AS day \gexec
    CREATE TABLE fine AS SELECT cms_agg(i, i, cms_empty(0.0001)) AS s FROM generate_series(1, 30000) AS i;
    INSERT INTO days SELECT day, s FROM fine, generate_series(1, 100) AS day, generate_series(1, 6);
    ANALYZE days;
    SQL

# The same queries check their answers, by dividing by zero if one is wrong.
my $merged = 'SELECT cms_total(cms_merge_agg(s)) AS total FROM days GROUP BY day';
my %work   = (
    'a probe of each sketch' =>
      'SELECT 1 / bool_and(cms_estimate(s, 30000) >= 30000)::integer FROM days',
    'probes in a filter' =>
      'SELECT 1 / (count(*) = 0)::integer FROM days WHERE cms_estimate(s, 30000) < 30000',
    'lists in a filter' =>
      q{SELECT 1 / (count(*) = 0)::integer FROM days WHERE (cms_sum(s, '{30000}')).upper_bound < 30000},
    'sorted merges' =>
      "SET enable_hashagg = off; SELECT 1 / (min(total) = 2700090000)::integer FROM ($merged) AS m",
    'hashed merges, read twice' => <<~"SQL",
        SET enable_sort = off;
        SELECT 1 / (SELECT sum(total) = 270009000000 FROM ($merged OFFSET 0) AS m WHERE total > pass)::integer
        FROM generate_series(1, 2) AS pass
        SQL
);
for my $name (sort keys %work) {
    my $limit = $name =~ /merges/x ? 100 : 30;
    cmp_ok(growth_in_mb($node, 'SELECT cms_empty()', $work{$name}, 'VmPeak'),
        '<', $limit, "$name: under $limit MB");
}

# Each would be fetched again for every row, if the other drove it out.
my $plan = $node->safe_psql('postgres', <<~'SQL');
    SET work_mem = 64;
    EXPLAIN (ANALYZE, BUFFERS)
      SELECT sum(cms_estimate((SELECT s FROM day1 LIMIT 1), k) + cms_estimate((SELECT s FROM day2 LIMIT 1), k))
      FROM generate_series(1, 1000) AS k
    SQL
my ($pages) = $plan =~ /shared\ hit=(\d+)/x;
cmp_ok($pages, '<', 500, 'two sketches side by side stay, though neither fits');

done_testing();
