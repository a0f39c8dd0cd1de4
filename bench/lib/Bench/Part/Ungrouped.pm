# One sketch of a whole table, against the scan alone.
package Bench::Part::Ungrouped;

use strict;
use warnings;

use Bench::Report qw(figure print_results ratio);

my $FLOOR  = 'SELECT count(key), sum(weight) FROM t';
my $SKETCH = 'SELECT cms_total(cms_agg(key, weight)) FROM t';
my $WEIGHT = 'flow_bytes(i) AS weight';

my %FLOOR_TARGET = (zipf => '<= 1.35', uniform => '<= 1.5');
my $FLOOR_AIM    = '<= 1.2';
my %RIVAL_TARGET = (DataSketches => '>= 3', topn => '>= 8');

# The peers take text alone, and topn takes no weights.
my %RIVAL = (
    DataSketches => 'SELECT pg_column_size(frequent_strings_sketch_build(12, key, weight)) FROM t',
    topn         => 'SELECT pg_column_size(topn_add_agg(key)) FROM t',
    'GROUP BY'   => 'SELECT key, sum(weight) FROM t GROUP BY key ORDER BY 2 DESC LIMIT 100',
);

sub compare {
    my ($server, $work, $spread, @rivals) = @_;
    @rivals = grep { $_ eq 'GROUP BY' || $server->has_peer(lc) } @rivals;
    my %time = $server->race(floor => $FLOOR, countmin => $SKETCH, %RIVAL{@rivals});
    return ratio(
        "$work: countmin / floor",
        @time{qw(countmin floor)},
        $FLOOR_TARGET{$spread}, $FLOOR_AIM
      ),
      map { ratio("$work: $_ / countmin", @time{ $_, 'countmin' }, $RIVAL_TARGET{$_}) } @rivals;
}

sub build {
    my ($server) = @_;
    my @rows;
    for my $spread (qw(zipf uniform)) {
        for my $type (qw(bigint inet text)) {
            $server->generate("${type}_key($spread(i, 1)) AS key, $WEIGHT");
            push @rows,
              compare($server, "$spread $type", $spread, $type eq 'text' ? sort keys %RIVAL : ());
        }
    }
    $server->generate('text_key(zipf(i, 1)) AS key, packet_bytes(i) AS weight');
    return print_results('Ungrouped builds',
        @rows, compare($server, 'zipf text, weights 1 to 1,500', 'zipf', 'DataSketches'));
}

sub pairs {
    my ($server) = @_;
    $server->generate("inet_key(zipf(i, 1)) AS src_ip, inet_key(zipf(i, 2)) AS dst_ip, $WEIGHT");
    my %time = $server->race(
        floor    => 'SELECT count((src_ip, dst_ip)), sum(weight) FROM t',
        countmin => 'SELECT cms_total(cms_agg((src_ip, dst_ip), weight)) FROM t',
    );
    return print_results('Keys of two columns',
        ratio('address pairs: countmin / floor', @time{qw(countmin floor)}, '<= 1.5'));
}

sub parallel {
    my ($server) = @_;
    $server->generate("inet_key(zipf(i, 1)) AS key, $WEIGHT");
    my $two  = 'SET LOCAL max_parallel_workers_per_gather = 1;';
    my %time = $server->race(
        floor        => $FLOOR,
        countmin     => $SKETCH,
        floor_two    => "$two $FLOOR",
        countmin_two => "$two $SKETCH",
    );
    my ($ours, $floors) = map { $time{$_} / $time{"${_}_two"} } qw(countmin floor);
    my $work = "two processes: speed-up / the floor's";
    return print_results(
        'Parallel builds',
        [
            $work,
            sprintf('%.2fx / %.2fx', $ours, $floors),
            figure($work, 100 * $ours / $floors, '%', '>= 90')
        ]
    );
}

1;
