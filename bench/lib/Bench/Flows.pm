# The generated table of flows, and the queries that roll it up.
package Bench::Flows;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(flow_columns need_flows of_method rollup);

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

# The outer query counts each aggregate, so that none is dropped and one row goes to the client.
sub rollup {
    my ($table, $groups, @aggregates) = @_;
    my $results = join ', ', map { "$aggregates[$_] AS result$_" } keys @aggregates;
    my $counts  = join ', ', map { "count(result$_)" } keys @aggregates;
    return "SELECT $counts FROM (SELECT $results FROM $table GROUP BY $groups) AS groups";
}

1;
