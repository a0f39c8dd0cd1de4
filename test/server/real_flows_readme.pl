# The README's queries as they stand, on real flows in a table that is partitioned by day.
use strict;
use warnings;

use Test::More;

use Countmin  qw(doc_blocks);
use RealFlows qw(load sql start_or_skip);

start_or_skip();

my $END      = '2025-03-10';
my $DEFAULTS = 'SET max_parallel_workers_per_gather = 2;';

# Each takes what its pattern captures from a query, and gives a test of that query's rows, shown.
my @CHECKS = (
    [
        qr/cms_heavy\(cms_span\(.*?,.*?,\ ('.*?',\ '.*?')\),\ ([\d.]+)\)/x => sub { <<~"SQL" }
            WITH exact AS (SELECT src_ip, sum(bytes) AS f, sum(bytes) / sum(sum(bytes)) OVER () AS share
                           FROM flows WHERE ts <@ tstzrange($_[0]) GROUP BY 1)
            SELECT count(key) > 0 AND bool_and(CASE WHEN key IS NULL THEN share < $_[1]
                     ELSE abs(percent - 100 * share) <= 0.15
                          AND pg_size_bytes(sent) / f BETWEEN 0.95 AND 0.05 + (share + 0.001) / share END IS TRUE)
            FROM exact FULL JOIN shown ON key::inet = src_ip
            SQL
    ],
    [
        qr/cms_series\(.*,\ ('.*?')\)/x => sub { <<~"SQL" }
            WITH steps AS (SELECT time, lead(time, 1, '$END') OVER (ORDER BY time) AS next FROM shown GROUP BY 1),
                 exact AS (SELECT time, CASE WHEN src_ip IN (SELECT key::inet FROM shown) THEN host(src_ip) ELSE 'rest' END AS name,
                                  8 * sum(bytes) / extract(epoch FROM next - time) AS rate
                           FROM steps JOIN flows ON ts >= time AND ts < next GROUP BY 1, 2, next),
                 both_sides AS (SELECT time, bits_per_second - coalesce(rate, 0) AS error, sum(rate) OVER (PARTITION BY time) AS total,
                                       sum(bits_per_second) OVER (PARTITION BY time) AS shown_total
                                FROM (SELECT *, coalesce(key, 'rest') AS name FROM shown) AS s FULL JOIN exact USING (time, name))
            SELECT count(*) = 11 * (SELECT count(*) FROM steps) AND (SELECT min(next - time) = $_[0] FROM steps)
                   AND bool_and((abs(error) <= 0.001 * total AND abs(shown_total / total - 1) < 1e-9) IS TRUE)
            FROM both_sides
            SQL
    ],
    [
        qr/cms_estimate\(\w+,\ ('.*?')\)/x => sub { <<~"SQL" }
            SELECT count(*) = 7 AND sum(f) > 0
                   AND bool_and(cms_estimate >= f AND f BETWEEN (cms_bounds).lower_bound AND (cms_bounds).upper_bound)
            FROM shown JOIN (SELECT ts::date AS day, coalesce(sum(bytes) FILTER (WHERE src_ip = $_[0]), 0) AS f
                             FROM flows GROUP BY 1) AS exact USING (day)
            SQL
    ],
);

# The records keep their order, and are spread over the README's week. Its address takes the place of
# the fiftieth largest source.
sub load_by_day {
    my ($name) = @_;
    load($name);
    return sql(<<~"SQL");
        ALTER TABLE flows RENAME TO records;
        CREATE TABLE flows (ts timestamptz, src_ip inet, bytes bigint) PARTITION BY RANGE (ts);
        SELECT format('CREATE UNLOGGED TABLE day%s PARTITION OF flows FOR VALUES FROM (%L) TO (%L)', d, day, day + 1)
        FROM generate_series(1, 7) AS d, LATERAL (SELECT date '$END' - d) AS each (day) \\gexec
        INSERT INTO flows
          SELECT timestamptz '$END' - interval '7 days' * (1 - (row_number() OVER by_time - 1.0) / count(*) OVER ()),
                 CASE src_ip WHEN (SELECT src_ip FROM exact ORDER BY rank OFFSET 49 LIMIT 1) THEN '192.0.2.7' ELSE src_ip END, bytes
          FROM records WINDOW by_time AS (ORDER BY ts, n);
        DROP TABLE records;
        CREATE INDEX ON flows (ts);
        ANALYZE flows;
        SQL
}

my @statements = map { split /;(?:\ +--.*)?\n+/x, $_->{sql} } doc_blocks('README.md');
for my $name (qw(backbone lan)) {
    load_by_day($name);
    for my $statement (@statements) {
        if ($statement =~ /\A(?:CREATE|SELECT\ cms_(?:create_rollup|refresh))/x) {
            sql("$DEFAULTS $statement");
            next;
        }
        my ($check) = grep { $statement =~ $_->[0] } @CHECKS;
        my $test    = $check ? $check->[1]->($statement =~ $check->[0]) : q{SELECT 'no check'};
        my ($first) = $statement =~ /(cms_\w+)/x;
        is(sql("$DEFAULTS WITH shown AS MATERIALIZED ($statement) SELECT ($test)"),
            't', "$name: $first agrees with exact SQL");
    }
    sql('DROP TABLE talkers');
}

done_testing();
