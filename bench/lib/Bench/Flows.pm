# The generated table of flows, and the queries that roll it up.
package Bench::Flows;

use strict;
use warnings;

use Exporter   qw(import);
use List::Util qw(min);

our @EXPORT_OK = qw(flow_columns generate_periods need_flows of_method rollup);

# Every column but the time and the router.
sub flow_columns {
    return
        'inet_key(zipf(i, 1)) AS src_ip, inet_key(zipf(i, 2)) AS dst_ip, '
      . 'client_port(i) AS src_port, server_port(i) AS dst_port, protocol(i) AS proto, '
      . 'flow_bytes(i) AS bytes';
}

sub of_method {
    my ($method, $key) = @_;
    return "cms_agg($key, bytes, cms_empty(method => '$method'))";
}

sub need_flows {
    my ($server) = @_;
    return if $server->value(q{SELECT to_regclass('flows')});
    my $flows = $server->flows;
    $server->generate("flow_time(i, $flows) AS ts, router(i), " . flow_columns(), $flows);
    return $server->run('ALTER TABLE t RENAME TO flows');
}

# Makes the table t. The rows in a period decide the ratios on it, so fewer flows span fewer days.
sub generate_periods {
    my ($server, @more_columns) = @_;
    my $month = 4_000_000;
    return $server->generate(
        join(', ', "flow_time(i, $month) AS ts", @more_columns, flow_columns()),
        min($server->flows, $month));
}

# The outer query counts each aggregate, so that none is dropped and one row goes to the client.
sub rollup {
    my ($table, $groups, @aggregates) = @_;
    my $results = join ', ', map { "$aggregates[$_] AS result$_" } keys @aggregates;
    my $counts  = join ', ', map { "count(result$_)" } keys @aggregates;
    return "SELECT $counts FROM (SELECT $results FROM $table GROUP BY $groups) AS groups";
}

1;
