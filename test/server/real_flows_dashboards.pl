# cms_breakdown, cms_sum, cms_top_prefixes and cms_decay on real flow records.
use strict;
use warnings;

use Test::More;

use RealFlows qw(at_least at_most build figures load merged sql start_or_skip);

# Ten parts of the file, as part and s.
sub make_parts {
    return sql(<<~'SQL');
        DROP TABLE IF EXISTS parts;
        CREATE VIEW in_parts AS SELECT (n - 1) * 10 / (SELECT count(*) FROM flows) AS part, * FROM flows;
        CREATE TABLE parts AS SELECT part, cms_agg(src_ip, bytes ORDER BY n) AS s FROM in_parts GROUP BY 1;
        SQL
}

sub check_breakdown {
    my ($name) = @_;
    is(
        sql(
            <<~'SQL'), '110|t', "$name: every row of a breakdown, and the rest, is within its bounds");
        WITH top AS (SELECT key FROM cms_top((SELECT cms_merge_agg(s ORDER BY part) FROM parts), 10, NULL::inet)),
             truth AS MATERIALIZED (SELECT part, key, sum(bytes) AS f FROM in_parts LEFT JOIN top ON key = src_ip GROUP BY 1, 2)
        SELECT count(*), bool_and(coalesce(f, 0) BETWEEN lower_bound AND upper_bound)
        FROM parts CROSS JOIN cms_breakdown(s, ARRAY(TABLE top)) AS b
             LEFT JOIN truth ON truth.part = parts.part AND truth.key IS NOT DISTINCT FROM b.key
        SQL
    return;
}

sub check_sums {
    build(merged('src_ip, bytes'));
    my ($bounded, $error) = figures(<<~'SQL');
        SELECT bool_and(f BETWEEN lower_bound AND upper_bound), round(100 * avg(abs(estimate / f - 1)), 2)
        FROM built, (SELECT array_agg(src_ip) AS keys, sum(f) AS f FROM exact
                     GROUP BY get_byte(sha256(inet_send(src_ip)), 0) % 15) AS lists,
             cms_sum(s, keys)
        SQL
    is($bounded, 't', 'sums over 15 lists of about 5,000 addresses are within their bounds');
    at_most($error, 6, 'sums over lists, mean error in percent');

    my $worst = sql(<<~'SQL');
        SELECT round(max(estimate / (SELECT sum(cms_estimate(s, key)) FROM unnest(keys) AS key)), 4)
        FROM built, (SELECT array_agg(inet '198.18.0.0' + i) AS keys FROM generate_series(0, 5119) AS i GROUP BY i / 256) AS nets,
             cms_sum(s, keys)
        WHERE NOT EXISTS (SELECT FROM unnest(keys) AS src_ip JOIN exact USING (src_ip))
        SQL
    at_most($worst, 0.1, 'the worst of 20 idle /24s, as a share of its summed estimates');
    return;
}

sub check_top_prefixes {
    my ($name) = @_;
    build(merged(q{src_ip, bytes, cms_empty(method => 'dyadic')}));
    for my $length (16, 20, 24) {
        my ($found, $bounded) = figures(<<~"SQL");
            SELECT count(*) FILTER (WHERE rank <= 10), bool_and(coalesce(f, 0) BETWEEN lower_bound AND upper_bound)
            FROM built CROSS JOIN cms_top_prefixes(s, $length, 10)
                 LEFT JOIN (SELECT network(set_masklen(src_ip, CASE family(src_ip) WHEN 4 THEN $length ELSE 48 END)) AS prefix,
                                   sum(f) AS f, rank() OVER (ORDER BY sum(f) DESC)
                            FROM exact GROUP BY 1) AS truth USING (prefix)
            SQL
        at_least($found, 9, "$name, /$length, named of the true top 10");
        is($bounded, 't', "$name, /$length: within their bounds");
    }
    return;
}

# Round r adds part r % 10.
sub check_decay {
    my ($early, $late) = figures(<<~'SQL');
        CREATE TABLE faded (round integer, s cms);
        DO $$
        DECLARE
          so_far cms;
        BEGIN
          FOR r IN 0..999 LOOP
            so_far := cms_decay(so_far, 0.9) + (SELECT s FROM parts WHERE part = r % 10);
            IF r % 10 = 9 THEN INSERT INTO faded VALUES (r, so_far); END IF;
          END LOOP;
        END $$;
        SELECT max(pg_column_size(s)) FILTER (WHERE round < 200), max(pg_column_size(s)) FILTER (WHERE round >= 800) FROM faded
        SQL

    # The size wavers with the rounding.
    at_most($late, int(1.01 * $early), 'bytes in the last 200 rounds, against the first 200');
    is(sql(<<~'SQL'), 't', 'every key is within its bounds after 1,000 rounds of decay');
        SELECT bool_and(f BETWEEN lower_bound AND upper_bound)
        FROM (SELECT src_ip, sum(bytes * factor) AS f
              FROM in_parts JOIN (SELECT r % 10 AS part, sum(0.9::float8 ^ (999 - r)) AS factor
                                  FROM generate_series(0, 999) AS r GROUP BY 1) AS factors USING (part)
              GROUP BY 1) AS truth,
             faded, cms_bounds(s, src_ip)
        WHERE round = 999
        SQL
    return;
}

start_or_skip();
for my $name (qw(backbone lan)) {
    load($name);
    make_parts();
    check_breakdown($name);
    check_top_prefixes($name);
    next if $name ne 'backbone';
    check_sums();
    check_decay();
}

done_testing();
