# What the tests of the recipes share.
package Recipes;

use strict;
use warnings;

use Exporter qw(import);
use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout doc_blocks load_flows);

our @EXPORT_OK = qw(check_rollup load_recent_flows plain_block run_cron_job sql_blocks);

sub sql_blocks {
    my ($page, $heading) = @_;
    return map { $_->{sql} } grep { $_->{heading} eq $heading } doc_blocks($page);
}

# The first block under a heading that names no language: settings, or input for another tool.
sub plain_block {
    my ($page, $heading) = @_;
    my ($section) = slurp_file(checkout($page)) =~ /^\#\#\ \Q$heading\E\n (.*)/msx;
    my ($block)   = $section                    =~ /\n\n```\n (.*?) ^```/msx;
    return $block;
}

# The table truth (ts, src_ip, bytes): a small example week, stretched to end just before now.
sub load_recent_flows {
    my ($node, $days) = @_;
    load_flows($node, 2000);
    return $node->safe_psql('postgres', <<~"SQL");
        CREATE TABLE truth AS
          SELECT now() - extract(epoch FROM '2025-03-10' - ts) * $days / 7 * interval '1 second' AS ts, src_ip, bytes
          FROM flows;
        DROP TABLE flows;
        SQL
}

# Checks the column `sent` of a rollup, as a whole and as a series, against the rows of `$truth`,
# which has ts, src_ip and bytes. `$run` runs SQL.
sub check_rollup {
    my ($run, $rollup, $truth, $name) = @_;
    is($run->(<<~"SQL"), 't|t|t', "$name: total, bounds and heavy keys");
        SELECT cms_span('$rollup', 'sent') AS s \\gset
        SELECT cms_total(:'s') = sum(bytes), bool_and(bytes BETWEEN b.lower_bound AND b.upper_bound),
               bool_and(key IS NOT NULL) FILTER (WHERE bytes >= 0.001 * cms_total(:'s'))
        FROM (SELECT src_ip, sum(bytes) AS bytes FROM $truth GROUP BY 1) AS exact
             CROSS JOIN cms_bounds(:'s', src_ip) AS b
             LEFT JOIN cms_heavy(:'s', 0.001, NULL::inet) ON key = src_ip
        SQL
    return is($run->(<<~"SQL"), 't|t', "$name: a series has every byte once, within its bounds");
        CREATE TEMP TABLE series AS SELECT * FROM cms_series('$rollup', 'sent', NULL, NULL, '6 hours');
        CREATE TEMP TABLE rows AS SELECT ts, src_ip, bytes FROM $truth;
        SELECT sum(bytes) = (SELECT sum(bytes) FROM rows),
               bool_and(coalesce(coalesce(bytes, 0) BETWEEN lower_bound AND upper_bound, false))
        FROM (SELECT period, coalesce(key, 'other') AS key, sum(bytes) AS bytes
              FROM rows JOIN (SELECT DISTINCT period FROM series) AS steps ON ts <@ period
                   LEFT JOIN (SELECT DISTINCT key FROM series) AS top ON key::inet = src_ip
              GROUP BY 1, 2) AS exact
             FULL JOIN (SELECT period, coalesce(key, 'other') AS key, lower_bound, upper_bound FROM series) AS shown
             USING (period, key)
        SQL
}

# Has pg_cron run its one job, and returns how that ended. A job for @reboot runs when the server
# starts, which spares the wait for a full minute.
sub run_cron_job {
    my ($node, $database) = @_;
    $node->safe_psql($database,
        q{UPDATE cron.job SET schedule = '@reboot'; DELETE FROM cron.job_run_details});
    $node->restart;
    $node->poll_query_until($database,
        q{SELECT bool_and(status IN ('succeeded', 'failed')) FROM cron.job_run_details});
    return $node->safe_psql($database,
        q{SELECT DISTINCT CASE status WHEN 'failed' THEN return_message ELSE status END FROM cron.job_run_details}
    );
}

1;
