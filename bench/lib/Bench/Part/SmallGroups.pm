# Groups so small that starting and storing their sketches is much of the work.
package Bench::Part::SmallGroups;

use strict;
use warnings;

use Bench::Flows  qw(rollup);
use Bench::Memory qw(backend_growth);
use Bench::Report qw(amount commas print_results print_table ratio);

my $SKETCH = 'cms_agg(key, weight)';
my $DYADIC = q{cms_agg(key, weight, cms_empty(method => 'dyadic'))};
my $WEIGHT = 'flow_bytes(i) AS weight';

my @SIZES = (1000, 3000, 10_000, 30_000);

sub sizes {
    my ($server) = @_;
    $server->generate(
        join ', ',
        "inet_key(zipf(i, 1)) AS key, $WEIGHT",
        map { "((i - 1) / $_)::integer AS of_$_" } @SIZES
    );
    my @rows;
    for my $size (@SIZES) {
        my %time = $server->race(
            floor    => rollup('t', "of_$size", 'count(key)', 'sum(weight)'),
            countmin => rollup('t', "of_$size", $SKETCH),
        );
        my $nanoseconds = 1e6 * ($time{countmin} - $time{floor}) / $server->rows;
        push @rows,
          [
            commas($size),
            (map { sprintf '%.0f ms', $_ } @time{qw(floor countmin)}),
            sprintf('%.2fx',   $time{countmin} / $time{floor}),
            sprintf('%.0f ns', $nanoseconds)
          ];
    }
    return print_table('Sizes of groups',
        [ 'rows in a group', 'floor', 'countmin', 'countmin / floor', 'a row over the floor' ],
        @rows);
}

sub many {
    my ($server) = @_;
    $server->generate("i % 200000 AS g, inet_key(uniform(i, 1)) AS key, $WEIGHT", 600_000);
    my %time = $server->race(
        sum      => rollup('t', 'g', 'sum(weight)'),
        countmin => rollup('t', 'g', $SKETCH)
    );
    my ($bytes, $dyadic_bytes) =
      map { $server->value("SELECT pg_column_size($_) FROM t GROUP BY g ORDER BY 1 DESC LIMIT 1") }
      $SKETCH, $DYADIC;
    my $work = '200,000 groups of 3';
    my @rows = (
        ratio("$work: countmin / sum", @time{qw(countmin sum)}, '<= 2.5'),
        amount("$work: largest stored",         $bytes, ' B', '<= 100'),
        amount("$work, dyadic: largest stored", $dyadic_bytes,                             ' B'),
        amount("$work, dyadic: backend growth", backend_growth(rollup('t', 'g', $DYADIC)), ' MB'),
    );

    $server->generate("i % 2000 AS g, inet_key(i) AS key, $WEIGHT");
    my $growth = backend_growth('SET enable_sort = off; ' . rollup('t', 'g', $SKETCH));
    return print_results('Many groups', @rows,
        amount('2,000 groups of distinct keys, hashed: backend growth', $growth, ' MB', '<= 60'));
}

1;
