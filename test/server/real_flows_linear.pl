# The linear methods on real flow records.
use strict;
use warnings;

use Test::More;

use RealFlows qw(build figures load sql start_or_skip $IN_PARALLEL);

sub check_dyadic {
    my ($name) = @_;
    my $sketch = q{cms_agg(src_ip, bytes, cms_empty(method => 'dyadic'))};
    my $digest = sub { sql("$_[1] SELECT md5(cms_send($_[0])) FROM flows") };
    is(
        $digest->($sketch, $IN_PARALLEL),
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
    my ($least, $most) = figures(<<~'SQL');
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

start_or_skip();
load('backbone');
check_changes();
check_dyadic('backbone');
load('lan');
check_dyadic('lan');

done_testing();
