# The recipe for pg_partman with pg_cron.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(has_extension start_node);
use Recipes  qw(check_rollup load_recent_flows run_cron_job sql_blocks);

has_extension($_) or plan skip_all => "$_ is not installed" for qw(pg_partman pg_cron);

my $node = start_node('partman', conf => <<~'CONF');
    shared_preload_libraries = pg_cron
    cron.use_background_workers = on
    CONF
sub sql { my ($sql) = @_; return $node->safe_psql('postgres', $sql) }

load_recent_flows($node, 12);
sql('CREATE EXTENSION pg_cron');
sql($_) for sql_blocks('docs/recipes/sources.md', 'pg_partman');

sql(q{INSERT INTO flows SELECT * FROM truth WHERE ts < now() - interval '1 day'});
cmp_ok(sql('SELECT count(*) FROM flows_default'),
    '>', 5000, 'old rows are in the default partition');
sql(q{SELECT cms_refresh('talkers')});
check_rollup(\&sql, 'talkers', 'flows', 'with rows in the default partition');

sql(q{CALL partman.partition_data_proc('public.flows', p_wait => 0, p_quiet => true)});
is(sql('SELECT count(*) FROM flows_default'), 0, 'pg_partman has moved them');
sql(<<~'SQL');
    SELECT format('INSERT INTO %I VALUES %s', (partman.show_partition_name('public.flows', min(ts)::text)).partition_table,
                  string_agg(format('(%L, %L, %s)', ts, src_ip, bytes), ','))
    FROM truth WHERE ts > (SELECT max(ts) FROM flows) GROUP BY ts::date \gexec
    SQL

my $expired = q{SELECT count(*) FROM flows WHERE ts < now() - interval '8 days'};
my $before  = sql($expired);
sql('ALTER TABLE talkers RENAME TO elsewhere');
like(run_cron_job($node, 'postgres'), qr/talkers/x, 'the job fails with its refresh');
is(sql($expired), $before, 'and drops nothing');
sql('ALTER TABLE elsewhere RENAME TO talkers');

is(run_cron_job($node, 'postgres'), 'succeeded', 'the job runs');
ok($before > 0 && sql($expired) == 0, 'retention has dropped the old partitions');
check_rollup(\&sql, 'talkers', 'truth', 'after moves, direct inserts and retention');

sql(q{SELECT cms_refresh('talkers', now() - interval '30 days', now())});
check_rollup(\&sql, 'talkers', 'truth', 'after a refresh over the dropped partitions');

done_testing();
