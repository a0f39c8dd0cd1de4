# Every method by hour and by five minutes, as a rollup builds them, against the scan alone.
package Bench::Part::Periods;

use strict;
use warnings;

use Bench::Flows  qw(generate_periods of_method rollup);
use Bench::Report qw(against_floor print_against_floor);

my @FLOW_KEY = qw(src_ip dst_ip src_port dst_port proto);

# The floor's aggregates, then the sketches.
my $ONE_KEY = 'count(src_ip), sum(bytes)';
my %BUILD   = (
    (map { $_ => [ $ONE_KEY, of_method($_, 'src_ip') ] } qw(dyadic signed countsketch)),
    tracked                  => [ $ONE_KEY, 'cms_agg(src_ip, bytes)' ],
    'three tracked sketches' => [
        'count(src_ip), count(dst_ip), count(dst_port), sum(bytes)',
        'cms_agg(src_ip, bytes)',
        'cms_agg(dst_ip, bytes)',
        'cms_agg((dst_ip, dst_port), bytes)'
    ],
    'sample of five columns' => [
        join(', ', (map { "count($_)" } @FLOW_KEY), 'sum(bytes)'),
        of_method('sample', '(' . join(', ', @FLOW_KEY) . ')')
    ],
    spread => [ 'count(src_ip), count(dst_ip)', 'cms_spread_agg(src_ip, dst_ip)' ],
);

# For each period, the builds and their targets.
my @PERIODS = (
    [
        '1 hour',
        [ 'tracked',                '<= 1.3' ],
        [ 'three tracked sketches', '<= 1.8' ],
        [ 'sample of five columns', '<= 1.8' ],
        [ 'dyadic',                 '<= 1.6' ],
        [ 'signed',                 '<= 1.9' ],
        ['countsketch'],
        ['spread'],
    ],
    [
        '5 minutes',
        ['tracked'],
        [ 'dyadic',      '<= 3' ],
        [ 'signed',      '<= 4.5' ],
        [ 'countsketch', '<= 4.5' ],
        ['spread'],
    ],
);

sub measure_period {
    my ($server, $period, @builds) = @_;
    my $groups = "date_bin('$period', ts, '2025-01-01')";
    my (%queries, @rows);
    for my $name (map { $_->[0] } @builds) {
        my ($floor, @sketches) = @{ $BUILD{$name} };
        $queries{$floor} = rollup('t', $groups, split /, /, $floor);
        $queries{$name}  = rollup('t', $groups, @sketches);
    }
    my %time = $server->race(%queries);
    for my $build (@builds) {
        my ($name, $target) = @{$build};
        my @times = @time{ $BUILD{$name}[0], $name, "${name}_released" };
        push @rows,
          [ $period, $name, against_floor("by $period, $name", $target, '%.0f ms', @times) ];
    }
    return @rows;
}

sub measure {
    my ($server) = @_;
    generate_periods($server, 'router(i)');
    return print_against_floor(
        'Builds by period',
        [ 'period', 'build' ],
        map { measure_period($server, @{$_}) } @PERIODS
    );
}

1;
