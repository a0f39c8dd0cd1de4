# Runs the SQL that the docs show, and compares the output that they show.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout doc_blocks has_extension load_flows start_node);

plan skip_all => 'pg_cron is not installed' if !has_extension('pg_cron');

my $node = start_node('docs', conf => <<~'CONF');
    max_parallel_workers_per_gather = 0
    shared_preload_libraries = pg_cron
    cron.database_name = 'recipes'
    cron.use_background_workers = on
    CONF
load_flows($node);
chdir checkout('test/server/data') or BAIL_OUT("no data: $!");

# The shards_ tests run the remaining page.
for my $page (grep { !/scale-out/x } 'README.md',
    map { m{(docs/[^/]+)$}x } glob checkout('docs/*.md'))
{
    my @blocks = doc_blocks($page) or next;
    my ($database) = lc($page) =~ /(\w+)[.]md/x;
    $node->safe_psql('template1', "CREATE DATABASE $database TEMPLATE postgres");
    for my $block (@blocks) {
        my ($status, $output, $errors) = $node->psql($database,
            "\\pset format aligned\n\\pset tuples_only off\n\\pset footer off\n$block->{sql}");
        is($status, 0, "$page, $block->{heading}: runs") or diag $errors;
        next if !defined $block->{output};
        is($output =~ s/[ ]+$//mgrx, $block->{output}, "$page, $block->{heading}: output");
    }
}

is($node->safe_psql('recipes', <<~'SQL'), 't', 'the rollups bound the exact sums');
    SELECT bool_and(bytes BETWEEN lower_bound AND upper_bound)
    FROM (SELECT ts::date AS day, src_ip, sum(bytes) AS bytes FROM flows GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 500) AS exact
         JOIN daily USING (day), cms_bounds(talkers, src_ip)
    SQL

# A job for @reboot runs when the server starts, which spares the wait for a full minute.
$node->safe_psql('recipes', <<~'SQL');
    INSERT INTO new_flows (ts, src_ip, bytes) VALUES ('2025-03-11', '192.0.2.1', 1234);
    UPDATE cron.job SET schedule = '@reboot' WHERE jobname = 'roll up';
    SQL
$node->restart;
ok(
    $node->poll_query_until(
        'recipes', q{SELECT cms_total(talkers) = 1234 FROM hourly WHERE hour = '2025-03-11'}
    ),
    'pg_cron runs the rollup'
);

done_testing();
