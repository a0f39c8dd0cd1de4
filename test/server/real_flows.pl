# Accuracy on real flow records, where they are at hand: see docs/development.md.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout start_node);

my %files = map { $_ => checkout("flows/flows_$_.csv.gz") } qw(backbone_2019 lan_2012);
plan skip_all => 'the real flow records are not there' if grep { !-e } values %files;

my $node = start_node('real', conf => "jit = off\nmax_parallel_workers_per_gather = 0");
my $in_parallel =
  'SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0;';

sub sql { my ($sql) = @_; return $node->safe_psql('postgres', $sql) }

sub load {
    my ($name) = @_;
    return sql(<<~"SQL");
        DROP TABLE IF EXISTS flows, exact, built;
        CREATE TABLE flows (ts timestamptz, src_ip inet, dst_ip inet, src_port int, dst_port int, proto int, packets bigint, bytes bigint, n serial);
        COPY flows (ts, src_ip, dst_ip, src_port, dst_port, proto, packets, bytes) FROM PROGRAM 'gzip -dc $files{$name}' CSV HEADER;
        CREATE TABLE exact AS SELECT src_ip, sum(bytes) AS f, rank() OVER (ORDER BY sum(bytes) DESC) FROM flows GROUP BY 1;
        ANALYZE;
        SQL
}

sub build {
    my ($query, $settings) = @_;
    return sql(
        "DROP TABLE IF EXISTS built; @{[ $settings // q{} ]} CREATE TABLE built (s) AS $query");
}

sub check_tracked {
    my $whole = 'SELECT cms_agg(src_ip, bytes) FROM flows';
    like(
        sql("$in_parallel EXPLAIN CREATE TABLE t AS $whole"),
        qr/Partial\ Aggregate/x,
        'the plan is parallel'
    );
    my %ways = (
        serial   => [$whole],
        parallel => [ $whole, $in_parallel ],
        merged   => [
            'SELECT cms_merge_agg(s) FROM (SELECT cms_agg(src_ip, bytes ORDER BY n) AS s FROM flows GROUP BY (n - 1) * 30 / 100000) AS parts'
        ],
    );
    for my $way (sort keys %ways) {
        build(@{ $ways{$way} });
        is(sql('SELECT cms_total(s) FROM built'), 417_073_490_515, "$way: the total");
        is(
            sql(
                'SELECT count(*) FROM built, cms_heavy(s, 0.001, NULL::inet), exact WHERE key = src_ip AND f >= 0.001 * cms_total(s)'
            ),
            39,
            "$way: all heavy keys"
        );
        my ($bounded, $error, $width, $size) = split /[|]/x, sql(<<~'SQL');
            SELECT bool_and(f BETWEEN lower_bound AND upper_bound),
                   round(avg(cms_estimate(s, src_ip) - f) FILTER (WHERE rank <= 100) / 417073.490515, 1),
                   round(avg(upper_bound - lower_bound) FILTER (WHERE rank <= 100) / 417073.490515, 1),
                   max(pg_column_size(s))
            FROM built, exact, cms_bounds(s, src_ip)
            SQL
        note "$way: error $error and bound width $width millionths, $size bytes";
        is($bounded, 't', "$way: every key is within its bounds");
        cmp_ok($error, '<=', 20,      "$way: mean error of the top 100");
        cmp_ok($width, '<=', 30,      "$way: mean bound width of the top 100");
        cmp_ok($size,  '<=', 100_000, "$way: stored size");
    }
    return;
}

sub check_dyadic {
    my ($name) = @_;
    my $sketch = q{cms_agg(src_ip, bytes, cms_empty(method => 'dyadic'))};
    my $digest = sub { sql("$_[1] SELECT md5(cms_send($_[0])) FROM flows") };
    is(
        $digest->($sketch, $in_parallel),
        $digest->($sketch, q{}),
        "$name: parallel and serial builds are identical"
    );
    is(
        $digest->("$sketch - $sketch FILTER (WHERE n % 2 = 0)", q{}),
        $digest->("$sketch FILTER (WHERE n % 2 = 1)",           q{}),
        "$name: subtracting half leaves the other half"
    );

    for my $rows ('true', 'n % 2 = 1') {
        build("SELECT $sketch - $sketch FILTER (WHERE NOT ($rows)) FROM flows");
        is(
            sql(
                <<~"SQL"), '0|0', "$name, $rows: cms_heavy misses nothing and lists nothing under half of phi");
            SELECT count(*) FILTER (WHERE key IS NULL AND share >= 0.005),
                   count(*) FILTER (WHERE key IS NOT NULL AND coalesce(share, 0) < 0.0025)
            FROM (SELECT key FROM built, cms_heavy(s, 0.005, NULL::inet)) AS listed
            FULL JOIN (SELECT src_ip, sum(bytes) / sum(sum(bytes)) OVER () AS share FROM flows WHERE $rows GROUP BY 1) AS truth
              ON key = src_ip
            SQL
    }
    my ($least, $most) = split /[|]/x, sql(<<~'SQL');
        SELECT min(cms_prefix(s, net) - f), round(max((cms_prefix(s, net) - f) / cms_total(s)), 5)
        FROM built, (SELECT network(set_masklen(src_ip, length)) AS net, sum(f) AS f
                     FROM (SELECT src_ip, sum(bytes) AS f FROM flows WHERE n % 2 = 1 GROUP BY 1) AS hosts,
                          generate_series(0, masklen(src_ip)) AS length GROUP BY 1) AS truth
        SQL
    note "$name: prefixes are at most $most of the total high";
    cmp_ok($least, '>=', 0,    "$name: no prefix of any length is low");
    cmp_ok($most,  '<=', 0.01, "$name: none is more than 1% of the total high");
    return;
}

# The second day is the first with noise of up to 0.01% on every flow, and two planted changes.
sub check_changes {
    my ($rises, $falls) = split /\n/x,
      sql('SELECT src_ip FROM exact WHERE rank IN (30, 60) ORDER BY rank DESC');
    for my $method (qw(signed countsketch)) {
        for my $seed (0 .. 2) {
            my $shape = "cms_empty(method => '$method', seed => $seed)";
            build(<<~"SQL");
                SELECT cms_add(cms_add(cms_agg(src_ip, bytes + bytes * (hashint4(n) % 101) / 1000000, $shape), '$rises', 30000000), '$falls', -20000000)
                       - cms_agg(src_ip, bytes, $shape) FROM flows
                SQL
            is(sql('SELECT key, sign(estimate) FROM built, cms_heavy(s, 0.05)'),
                "$rises|1\n$falls|-1", "$method, seed $seed: exactly the two changes");
        }
    }
    return;
}

load('backbone_2019');
check_tracked();
check_changes();
check_dyadic('backbone');
load('lan_2012');
check_dyadic('lan');

done_testing();
