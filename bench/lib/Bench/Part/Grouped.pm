# Rollups as a user writes them, under the server's default settings.
package Bench::Part::Grouped;

use strict;
use warnings;

use List::Util qw(max);

use Bench::Chart;
use Bench::Flows  qw(need_flows rollup);
use Bench::Memory qw(backend_growth parallel_growth);
use Bench::Report qw(commas figure print_table);

# A name, the GROUP BY list, and the target for the time against sum.
my @GROUPINGS = (
    [ 'day',            'ts::date',                '<= 1.25' ],
    [ 'hour',           q{date_trunc('hour', ts)}, '<= 1.5' ],
    [ 'router',         'router',                  '<= 2' ],
    [ 'day and router', 'ts::date, router',        '<= 1.8' ],
    [ 'port bucket',    'src_port % 2000',         '<= 3' ],
);

sub queries {
    my ($server, $groups) = @_;
    my %queries = (
        sum      => rollup('flows', $groups, 'count(src_ip)', 'sum(bytes)'),
        countmin => rollup('flows', $groups, 'cms_agg(src_ip, bytes)'),
    );

    # It takes only text, and host() gives the shortest.
    $queries{DataSketches} =
      rollup('flows', $groups, 'frequent_strings_sketch_build(12, host(src_ip), bytes)')
      if $server->has_peer('datasketches');
    return %queries;
}

sub plan {
    my ($server, $sql) = @_;
    my $plan = join "\n", @{ $server->db->selectcol_arrayref("EXPLAIN $sql") };
    return join ', ', $plan =~ /HashAggregate/ ? 'hashed' : 'sorted',
      $plan =~ /Gather/ ? 'parallel' : 'serial';
}

sub measure_grouping {
    my ($server, $name, $groups, $target) = @_;
    my %queries = queries($server, $groups);
    my %time    = $server->with_defaults(sub { $server->race(%queries) });
    my @plans   = $server->with_defaults(
        sub {
            map { plan($server, $_) } @queries{qw(sum countmin)};
        }
    );
    my ($parallel) = parallel_growth($server, $queries{countmin});
    my $growth     = max $parallel, backend_growth($queries{countmin});
    my $count      = commas($server->value($queries{sum}));
    my $peer       = $time{DataSketches};
    return {
        title => "by $name: $count groups",
        times => \%time,
        plans => [ $name, @plans ],
        row   => [
            $name,
            $count,
            (map { $_ ? sprintf '%.0f ms', $_ : q{} } @time{qw(sum countmin DataSketches)}),
            figure("by $name: countmin / sum", $time{countmin} / $time{sum}, 'x', $target),
            $peer
            ? figure("by $name: DataSketches / countmin", $peer / $time{countmin}, 'x', '>= 1.75')
            : q{},
            figure("by $name: backend growth", $growth, ' MB', '<= 60'),
        ],
    };
}

sub measure {
    my ($server) = @_;
    need_flows($server);
    my @results = map { measure_grouping($server, @{$_}) } @GROUPINGS;
    print_table(
        'Grouped builds',
        [
            'GROUP BY',
            qw(groups sum countmin DataSketches),
            'countmin / sum',
            'DataSketches / countmin',
            'backend growth'
        ],
        map { $_->{row} } @results
    );
    print_table('Their plans', [ 'GROUP BY', 'sum', 'countmin' ], map { $_->{plans} } @results);
    Bench::Chart::write_svg($ENV{CHART}, $server->flows, @results) if $ENV{CHART};
    return;
}

1;
