# The TimescaleDB recipes, where that is installed.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(has_extension start_node);
use Recipes  qw(check_rollup load_recent_flows sql_blocks);

plan skip_all => 'TimescaleDB is not installed' if !has_extension('timescaledb');

# It must not report anywhere, and the test does the work of its background jobs.
my $node = start_node('timescaledb', conf => <<~'CONF');
    shared_preload_libraries = timescaledb
    timescaledb.telemetry_level = off
    timescaledb.max_background_workers = 0
    CONF
sub sql { my ($sql) = @_; return $node->safe_psql('postgres', $sql) }

my ($hypertable, $continuous) = sql_blocks('docs/recipes/sources.md', 'TimescaleDB');
load_recent_flows($node, 7);
sql("CREATE EXTENSION timescaledb; $hypertable");
sql(<<~'SQL');
    INSERT INTO flows SELECT * FROM truth WHERE ts < date_trunc('hour', now()) - interval '1 day';
    SELECT cms_refresh('talkers');
    SQL
check_rollup(\&sql, 'talkers', 'flows', 'a hypertable');

like(sql($continuous), qr/[|]10[.]55[.]121[.]177[|]/x, 'the series shows the top talker');
sql('INSERT INTO flows SELECT * FROM truth WHERE ts > (SELECT max(ts) FROM flows)');
check_rollup(\&sql, 'hours', 'truth', 'a continuous aggregate whose last day is in real time');

sql(<<~'SQL');
    WITH late AS (INSERT INTO flows VALUES (now() - interval '30 hours', '192.0.2.1', 1000) RETURNING *)
    INSERT INTO truth TABLE late;
    SELECT format('CALL run_job(%s)', job_id) FROM timescaledb_information.jobs WHERE hypertable_name IS NOT NULL \gexec
    SQL
check_rollup(\&sql, 'hours', 'truth', 'a late row, after the policy has run');

sql(<<~'SQL');
    CREATE MATERIALIZED VIEW daily WITH (timescaledb.continuous, timescaledb.materialized_only = false) AS
      SELECT time_bucket('1 day', hour) AS day, cms_merge_agg(sent) AS sent FROM hourly GROUP BY 1 WITH NO DATA;
    CALL refresh_continuous_aggregate('daily', NULL, now() - interval '2 days');
    CREATE VIEW days AS SELECT tstzrange(day, day + '1 day') AS period, sent FROM daily;
    SQL
check_rollup(\&sql, 'days', 'truth', 'a hierarchical one');

sql(<<~'SQL');
    ALTER TABLE flows SET (timescaledb.compress);
    SELECT compress_chunk(chunk) FROM show_chunks('flows') AS chunk;
    SELECT cms_refresh('talkers', now() - interval '2 days');
    SQL
check_rollup(\&sql, 'talkers', 'truth', 'compressed chunks');

sql(<<~'SQL');
    SELECT drop_chunks('flows', older_than => interval '3 days');
    SELECT cms_refresh('talkers', now() - interval '30 days', now());
    CALL refresh_continuous_aggregate('hourly', NULL, now() - interval '1 hour');
    SQL
check_rollup(\&sql, 'talkers', 'truth', 'after a refresh over dropped chunks');
is(sql(q{SELECT cms_total(cms_span('hours', 'sent')) < sum(bytes) FROM truth}),
    't', 'which the continuous aggregate has lost');

done_testing();
