# The sources with the most distinct destinations over 30 days, from a rollup by day.
package Bench::Part::Spread;

use strict;
use warnings;

use Bench::Flows  qw(need_flows rollup);
use Bench::Report qw(figure print_results print_table ratio);
use Bench::Server;

my $DAY = 'ts::date';

my $EXACT =
  'SELECT src_ip AS key, count(DISTINCT dst_ip) AS f FROM flows GROUP BY 1 ORDER BY 2 DESC LIMIT 10';

# Each has what it groups by, its aggregate, and its top ten from the table days.
my %ROLLUPS = (
    spread => [
        $DAY,
        'cms_spread_agg(src_ip, dst_ip)',
        'SELECT key, estimate FROM cms_top((SELECT cms_merge_agg(s) FROM days), 10, NULL::inet)'
    ],
    'hll for each key' => [
        "$DAY, src_ip",
        'hll_add_agg(hll_hash_any(dst_ip))',
        'SELECT src_ip, hll_cardinality(hll_union_agg(s)) FROM days GROUP BY 1 ORDER BY 2 DESC LIMIT 10'
    ],
);

sub milliseconds_of {
    my ($server, $query) = @_;
    my %time = $server->with_defaults(sub { $server->race(query => $query) });
    return sprintf '%.0f ms', $time{query};
}

# Once, since some take long.
sub milliseconds_to_store {
    my ($server, $table, $query) = @_;
    my $start = Bench::Server::milliseconds();
    $server->with_defaults(sub { $server->store($table, $query) });
    return sprintf '%.0f ms', Bench::Server::milliseconds() - $start;
}

# A key of the true top ten that is not listed counts as 0.
sub measure_rollup {
    my ($server, $name) = @_;
    my ($groups, $aggregate, $top) = @{ $ROLLUPS{$name} };
    my $build = milliseconds_to_store($server, 'days',
        "SELECT $groups, $aggregate AS s FROM flows GROUP BY $groups");
    my ($megabytes, $error) = $server->row(<<~"SQL");
        SELECT pg_table_size('days') / 1e6, 100 * avg(abs(coalesce(estimate, 0) - f) / f::float8)
        FROM true_top LEFT JOIN ($top) AS found (key, estimate) USING (key)
        SQL
    return [
        $name, $build,
        figure("$name: stored", $megabytes, ' MB'),
        milliseconds_of($server, $top),
        figure("$name: error", $error, '%')
    ];
}

sub against_scan {
    my ($server, $name, $groups, @target) = @_;
    my %time = $server->with_defaults(
        sub {
            $server->race(
                scan   => rollup('flows', $groups, 'count(src_ip)', 'count(dst_ip)'),
                spread => rollup('flows', $groups, $ROLLUPS{spread}[1])
            );
        }
    );
    return ratio("by $name: spread / scan", @time{qw(spread scan)}, @target);
}

sub measure {
    my ($server) = @_;
    need_flows($server);
    print_results(
        'Building spread sketches',
        against_scan($server, 'day',  $DAY, '<= 1.6'),
        against_scan($server, 'hour', q{date_trunc('hour', ts)})
    );

    my @names = ('spread');
    if ($server->add_peer('hll')) {
        push @names, 'hll for each key';
    }
    else {
        print "\nhll is not installed, so it is left out.\n";
    }
    my $exact = milliseconds_to_store($server, 'true_top', $EXACT);
    my $flows = $server->value(q{SELECT pg_table_size('flows') / 1e6});
    print_table(
        'The ten sources with the most destinations in 30 days',
        [ 'from', 'build by day', 'stored', 'top ten', 'mean error' ],
        (map { measure_rollup($server, $_) } @names),
        [ 'count(DISTINCT) on the flows', q{}, figure('flows', $flows, ' MB'), $exact, '0' ]
    );
    return;
}

1;
