# Real flows, loaded in pieces with a refresh after each.
use strict;
use warnings;

use Test::More;

use RealFlows qw(figures load sql start_or_skip);

start_or_skip();

my $PIECES = 6;

for my $name (qw(backbone lan)) {
    load($name);

    # Files are in the order of export, so each piece has flows that began well before it.
    my $lateness = sql(
        q{SELECT max(newest - ts) FROM (SELECT ts, max(ts) OVER (ORDER BY n) AS newest FROM flows) AS f}
    );
    sql(<<~"SQL");
        CREATE UNLOGGED TABLE source (LIKE flows);
        CREATE INDEX ON source (ts);
        SELECT cms_create_rollup('talkers', 'source', 'ts', 'cms_agg(src_ip, bytes) AS sent',
                                 steps => '{30 s, 5 min, 1 hour}', keep => '{1 hour, 6 hours}', lateness => '$lateness');
        SQL
    my $exact = q{};
    for my $piece (0 .. $PIECES - 1) {
        $exact .= sql(<<~"SQL");
            INSERT INTO source SELECT * FROM flows WHERE (n - 1) * $PIECES / (SELECT count(*) FROM flows) = $piece;
            SELECT FROM cms_refresh('talkers');
            SELECT cms_total(cms_span('talkers', 'sent')) = sum(bytes) AND count(*) = (SELECT sum(source_rows) FROM talkers) FROM source;
            SQL
    }
    is($exact, 't' x $PIECES, "$name: the totals are exact after each piece");

    for my $step ('30 seconds', '90 minutes', '1 day') {
        my ($rows, @verdicts) = figures(<<~"SQL");
            CREATE TEMP TABLE series AS SELECT * FROM cms_series('talkers', 'sent', step => '$step');
            WITH steps AS (SELECT array_agg(DISTINCT time) AS starts, array_agg(DISTINCT key::inet) FILTER (WHERE key IS NOT NULL) AS keys FROM series),
                 truth AS (SELECT starts[width_bucket(ts, starts)] AS time, CASE WHEN src_ip = ANY (keys) THEN host(src_ip) ELSE 'rest' END AS name,
                                  sum(bytes) AS f, max(ts) AS newest
                           FROM flows, steps GROUP BY 1, 2)
            SELECT count(*), bool_and((coalesce(f, 0) BETWEEN lower_bound AND upper_bound AND coalesce(newest, time) <@ period) IS TRUE),
                   sum(estimate) = sum(f)
            FROM (SELECT *, coalesce(key, 'rest') AS name FROM series) AS s FULL JOIN truth USING (time, name)
            SQL
        is("@verdicts", 't t', "$name by $step: all $rows rows hold the truth, and add up");
    }
    sql('DROP TABLE talkers, source');
}

done_testing();
