# The default method on real flow records. Errors, widths and min_phi are in millionths of the total.
use strict;
use warnings;

use Test::More;

use Countmin  qw(doc_blocks);
use RealFlows qw(at_most build complaints figures load merged sql start_or_skip $IN_PARALLEL);

sub check_built {
    my ($name, %limits) = @_;
    is(
        sql(
            <<~'SQL'), '417073490515|39|t', "$name: the total, all heavy keys, and every key's bounds");
        SELECT cms_total(s),
               (SELECT count(*) FROM cms_heavy(s, 0.001, NULL::inet), exact WHERE key = src_ip AND f >= 0.001 * 417073490515),
               (SELECT bool_and(f BETWEEN lower_bound AND upper_bound) FROM exact, cms_bounds(s, src_ip))
        FROM built
        SQL
    my %seen;
    @seen{qw(error width bytes min_phi)} = figures(<<~'SQL');
        SELECT round(avg(cms_estimate(s, src_ip) - f) / 417073.490515, 2),
               round(avg(upper_bound - lower_bound) / 417073.490515, 2),
               max(pg_column_size(s)), ceil(1e6 * max((cms_info(s)).min_phi))
        FROM built, exact, cms_bounds(s, src_ip) WHERE rank <= 100
        SQL
    at_most($seen{$_}, $limits{$_}, "$name, $_") for sort keys %limits;
    return;
}

sub check_one_build {
    my $whole = 'SELECT cms_agg(src_ip, bytes) FROM flows';
    like(
        sql("$IN_PARALLEL EXPLAIN CREATE TABLE t AS $whole"),
        qr/Partial\ Aggregate/x,
        'the plan is parallel'
    );
    for my $way ([ serial => q{} ], [ parallel => $IN_PARALLEL ]) {
        build($whole, $way->[1]);
        check_built($way->[0], error => 20, width => 30, bytes => 36_000);
    }
    return;
}

sub check_merges {
    build(merged('src_ip, bytes'));
    check_built('30 parts', error => 14.5, width => 19.5, bytes => 36_000, min_phi => 290);

    build(merged('src_ip, bytes, cms_empty(0.0005)'));
    check_built('epsilon 0.0005', error => 4.5, width => 6.5, bytes => 68_000, min_phi => 115);

    # The state is a stored sketch after every step, as in an upsert.
    sql('CREATE AGGREGATE upsert(cms) (STYPE = cms, SFUNC = cms_merge)');
    build(merged('src_ip, bytes', 1440, 'upsert'));
    check_built('1,440 upserts', error => 17, width => 25, bytes => 46_000);
    return;
}

sub check_network_as_key {
    build('SELECT cms_agg(src_ip, bytes) FROM flows');
    my $ask    = q{SELECT cms_estimate(s, '82.12.114.0/24') FROM built, generate_series(1, 3)};
    my $errors = complaints($ask);
    is(scalar(() = $errors =~ /WARNING: .* lists\ only\ hosts/gx),
        1, 'a network as the key warns once');
    like($errors, qr/HINT: .* cms_prefix .* cms_rows .* cms_sum/x,
        'the hint names the ways to ask');

    my $worst = sql(<<~'SQL');
        SELECT round(abs(answer / truth - 1), 4)
        FROM (SELECT sum(f) AS truth FROM exact WHERE src_ip << '82.12.114.0/24') AS network,
             LATERAL (VALUES
               ((SELECT cms_prefix(cms_agg(src_ip, bytes, cms_empty(method => 'dyadic')), '82.12.114.0/24') FROM flows)),
               ((SELECT sum(bytes) FROM cms_rows((SELECT cms_agg(src_ip, bytes, cms_empty(method => 'sample')) FROM flows))
                   AS r (src_ip inet, bytes bigint) WHERE src_ip << '82.12.114.0/24')),
               ((SELECT (cms_sum(s, ARRAY(SELECT inet '82.12.114.0' + i FROM generate_series(0, 255) AS i))).estimate FROM built))
             ) AS ways (answer)
        ORDER BY 1 DESC LIMIT 1
        SQL
    at_most($worst, 0.05, 'a /24 in each of those ways, largest relative error');
    return;
}

sub check_plain_aggregate {
    my ($name) = @_;
    my ($create) =
      (doc_blocks('README.md'))[1]->{sql} =~ /(CREATE\ MATERIALIZED\ VIEW\ daily .*?);/sx;
    my $defaults = 'SET max_parallel_workers_per_gather = 2;';
    my $plan     = sql("$defaults EXPLAIN $create");
    like($plan, qr/HashAggregate/x, "$name: the README's plain aggregate hashes");
    unlike($plan, qr/Sort.*\n.*\n.*Seq\ Scan/x, "$name: it does not sort the rows");
    is(sql(<<~"SQL"), 't', "$name: its totals are exact, and its bounds hold for every key");
        $defaults $create;
        SELECT bool_and(coalesce(f BETWEEN lower_bound AND upper_bound AND total = everyone, false))
        FROM (SELECT ts::date AS day, src_ip, sum(bytes) AS f, sum(sum(bytes)) OVER (PARTITION BY ts::date) AS everyone
              FROM flows GROUP BY 1, 2) AS truth
             LEFT JOIN (SELECT *, cms_total(sent) AS total FROM daily OFFSET 0) AS days USING (day), cms_bounds(sent, src_ip)
        SQL
    return;
}

start_or_skip();
load('backbone');
check_one_build();
check_network_as_key();
check_merges();
check_plain_aggregate('backbone');
load('lan');
check_plain_aggregate('lan');

done_testing();
