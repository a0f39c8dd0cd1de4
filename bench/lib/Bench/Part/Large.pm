# Time per row and memory on ten times the flows.
package Bench::Part::Large;

use strict;
use warnings;

use List::Util qw(max);

use Bench::Flows  qw(need_flows rollup);
use Bench::Memory qw(parallel_growth state_size);
use Bench::Report qw(print_results ratio size_ratio);

my $SKETCH = 'cms_agg(src_ip, bytes)';

# Copying is much cheaper than generating. Each copy starts where the last one ended.
sub copy_ten_times {
    my ($server) = @_;
    $server->progress('copying the flows ten times');
    $server->run('CREATE UNLOGGED TABLE large (LIKE flows)');
    $server->run(<<~"SQL") for 0 .. 9;
        INSERT INTO large
          SELECT ts + $_ * interval '720 hours',
                 router, src_ip, dst_ip, src_port, dst_port, proto, bytes
          FROM flows
        SQL
    return $server->run('VACUUM (FREEZE, ANALYZE) large');
}

# One long run, between two short ones that even out a change in the machine's speed.
sub compare {
    my ($server, $name, $groups) = @_;
    $server->progress("  timing $name");
    my ($before, $large, $after) =
      map { [ parallel_growth($server, rollup($_, $groups, $SKETCH)) ] } qw(flows large flows);
    my $work = "ten times the rows, $name";
    return ratio("$work: time per row", $large->[1] / 10, ($before->[1] + $after->[1]) / 2,
        '<= 1.15'),
      size_ratio("$work: backend growth", $large->[0], max($before->[0], $after->[0]), '<= 1.15');
}

sub measure {
    my ($server) = @_;
    need_flows($server);
    copy_ten_times($server);
    my @rows = (
        compare($server, 'by day',       'ts::date'),
        compare($server, '2,000 groups', 'src_port % 2000'),
    );
    my %time   = $server->race(map { $_ => "SELECT cms_total($SKETCH) FROM $_" } qw(large flows));
    my @states = map { state_size($server, $SKETCH, $_) } qw(large flows);
    $server->run('DROP TABLE large');
    my $work = 'ten times the rows, ungrouped';
    return print_results(
        'Ten times the rows',
        @rows,
        ratio("$work: time per row", $time{large} / 10, $time{flows}, '<= 1.15'),
        size_ratio("$work: state in memory", @states, '<= 1.15')
    );
}

1;
