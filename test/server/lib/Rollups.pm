# A table of flows with a rollup, for the rollup_ tests.
package Rollups;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(add_flows create_talkers is_right);

# The SQL that adds flows by their numbers, which are minutes.
sub add_flows {
    my ($from, $to) = @_;
    return <<~"SQL";
        INSERT INTO flows SELECT timestamptz '2025-03-01' + i * interval '1 min', i % 3, '10.0.0.0'::inet + i % 37, 40 + i % 1000
        FROM generate_series($from, $to) AS i;
        SQL
}

sub create_talkers {
    my ($weight) = @_;
    $weight //= 'bytes';
    return <<~"SQL";
        CREATE DOMAIN moment AS timestamptz;
        CREATE TABLE flows (ts moment, router integer, src inet, bytes bigint);
        SELECT FROM cms_create_rollup('talkers', 'flows', 'ts', 'cms_agg(src, $weight) AS sent', '{router}',
                                      keep => '{2 hours, 1 day}', time_zone => 'Asia/Kolkata');
        SQL
}

# A query for whether it has each flow once, in its period and group.
sub is_right {
    return <<~'SQL';
        SELECT bool_and(exact IS NOT DISTINCT FROM sent AND source_rows = count) AND sum(count) = (SELECT count(*) FROM flows)
        FROM talkers AS t,
             LATERAL (SELECT cms_agg(src, bytes) AS exact, count(*) FROM flows WHERE ts::timestamptz <@ period AND router = t.router) AS f;
        SQL
}

1;
