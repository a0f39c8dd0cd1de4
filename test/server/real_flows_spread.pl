# Distinct counts of real flow records, merged from 30 parts, against count(DISTINCT ...).
use strict;
use warnings;

use Test::More;

use RealFlows qw(at_most figures load sql start_or_skip $IN_PARALLEL);

my $SEEDS = 4;

# Makes the tables truth, of each key's distinct items, and sketches, with one for each seed. They
# are of the table `$rows`, whose column n gives the order.
sub sketch {
    my ($rows, $key, $item) = @_;
    return sql(<<~"SQL");
        SET work_mem = '64MB';
        DROP TABLE IF EXISTS truth, sketches;
        CREATE UNLOGGED TABLE truth AS
          SELECT key, count(*) AS f FROM (SELECT DISTINCT $key AS key, $item FROM $rows) AS pairs GROUP BY 1;
        CREATE TABLE sketches AS
          SELECT seed, (SELECT cms_merge_agg(s)
                        FROM (SELECT cms_spread_agg($key, $item, shape) AS s
                              FROM $rows GROUP BY (n - 1) * 30 / (SELECT count(*) FROM $rows)) AS parts) AS s
          FROM generate_series(1, $SEEDS) AS seed, cms_empty(method => 'spread', seed => seed) AS shape;
        SQL
}

sub percent_error_of {
    my ($keys) = @_;
    return sql(
        "SELECT round(100 * avg(abs(cms_estimate(s, key) - f) / f::numeric), 2) FROM sketches, ($keys) AS keys"
    );
}

sub check_size {
    my ($name) = @_;
    return at_most(sql('SELECT max(pg_column_size(s)) FROM sketches'), 110_000, "$name, bytes");
}

sub check {
    my ($name, $key, $item, $largest_error) = @_;
    load($name);
    sketch('flows', $key, $item);
    at_most(percent_error_of('SELECT * FROM truth ORDER BY f DESC, key LIMIT 10'),
        $largest_error, "$name, mean error of the top ten in percent");
    check_size($name);

    # Small keys would hide the misses of large ones.
    my ($all, $largest, $delta) = figures(<<~'SQL');
        SELECT round(100 * avg(missed), 3), round(100 * avg(missed) FILTER (WHERE rank <= 500), 3),
               round(100 * (cms_info(cms_empty(method => 'spread'))).delta::numeric, 3)
        FROM sketches,
             LATERAL (SELECT row_number() OVER (ORDER BY f DESC, key) AS rank, f, key FROM truth) AS keys,
             LATERAL (SELECT (f NOT BETWEEN lower_bound AND upper_bound)::integer FROM cms_bounds(s, key)) AS b (missed)
        SQL
    at_most($all,     $delta, "$name, percent of all keys outside their bounds");
    at_most($largest, $delta, "$name, percent of the 500 largest outside their bounds");

    my $shape = q{cms_empty(method => 'spread', seed => 1)};
    is(sql(<<~"SQL"), 't', "$name: one parallel pass gives the bytes of the merge");
        $IN_PARALLEL
        SELECT cms_spread_agg($key, $item, $shape)::bytea = (SELECT s::bytea FROM sketches WHERE seed = 1) FROM flows
        SQL
    return;
}

# Victim 0 has a million sources, and victim v has 1,000 v. The flood is sketched by itself and
# merged in, so that the exact answer need not be counted.
sub check_flood {
    sketch('flows', 'dst_ip', 'src_ip');
    sql(<<~'SQL');
        CREATE TABLE victims AS
          SELECT '0.0.0.1'::inet + v AS key, CASE v WHEN 0 THEN 1000000 ELSE 1000 * v END AS f
          FROM generate_series(0, 10) AS v;
        UPDATE sketches
        SET s = s + (SELECT cms_spread_agg(key, '0.0.0.0'::inet + i * 2654435761 % 4294967296, s)
                     FROM (SELECT key, generate_series(1::bigint, f) AS i FROM victims) AS flood);
        SQL
    at_most(percent_error_of('SELECT * FROM victims WHERE f <= 10000'),
        6, 'mean error in percent of ten victims beside one of a million');
    return check_size('flood');
}

start_or_skip();
check('backbone', 'src_ip', 'dst_ip', 20);
check_flood();
check('lan', 'src_ip', 'dst_port', 4);

done_testing();
