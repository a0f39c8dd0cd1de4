# Merging a year of sketches, and probing one sketch many times.
package Bench::Part::Stored;

use strict;
use warnings;

use Bench::Memory qw(backend_growth);
use Bench::Report qw(amount print_results ratio size_ratio);

my $WEIGHT = 'flow_bytes(i) AS weight';

sub merge {
    my ($server) = @_;
    $server->generate("i % 365 AS day, text_key(zipf(i, 1)) AS key, $WEIGHT");
    my %built   = (countmin => 'cms_agg(key, weight)');
    my %queries = (countmin => 'SELECT cms_total(cms_merge_agg(s)) FROM countmin_days');
    if ($server->has_peer('datasketches')) {
        $built{peer} = 'frequent_strings_sketch_build(12, key, weight)';
        $queries{peer} =
          'SELECT pg_column_size(frequent_strings_sketch_merge(12, s)) FROM peer_days';
    }
    $server->store("${_}_days", "SELECT day, $built{$_} AS s FROM t GROUP BY day") for keys %built;
    my %time = $server->race(%queries);
    my ($few, $all) = map { backend_growth("$queries{countmin} WHERE day < $_") } 30, 365;
    return print_results(
        'Merging a year',
        $time{peer}
        ? ratio('merge 365: DataSketches / countmin', @time{qw(peer countmin)}, '>= 2')
        : amount('merge 365', $time{countmin}, ' ms'),
        size_ratio('merge 365: backend growth / that for 30', $all, $few, '<= 1.15')
    );
}

sub probe {
    my ($server) = @_;
    $server->generate("bigint_key(zipf(i, 1)) AS key, $WEIGHT", $server->rows / 5);
    $server->store('stored', 'SELECT cms_agg(key, weight) AS s FROM t');
    $server->store('fine',   'SELECT cms_agg(key, weight, cms_empty(0.0001)) AS s FROM t');
    my %time = $server->race(
        floor    => 'SELECT sum(key) FROM stored, t',
        toasted  => 'SELECT sum(cms_estimate(s, key)) FROM stored, t',
        stored   => 'SELECT sum(cms_estimate((SELECT s FROM fine), key)) FROM t',
        computed => 'SELECT sum(cms_estimate((SELECT cms_merge_agg(s) FROM fine), key)) FROM t',
    );
    return print_results(
        'Probes',
        ratio('probes of a toasted sketch / floor',          @time{qw(toasted floor)},   '<= 2.5'),
        ratio('probes at epsilon 0.0001: computed / stored', @time{qw(computed stored)}, '<= 1.5')
    );
}

# The planner gives each partition a call site of its own.
sub partitions {
    my ($server) = @_;
    $server->generate("i % 24 AS hour, bigint_key(zipf(i, 1)) AS key, $WEIGHT", $server->rows / 2);
    $server->store('hours',
        'SELECT cms_agg(key, weight, cms_empty(0.0001)) AS s FROM t GROUP BY hour');
    $server->store('whole',
        'SELECT day, s FROM generate_series(1, 100) AS day, hours ORDER BY day');
    $server->run('CREATE TABLE parted (LIKE whole INCLUDING STORAGE) PARTITION BY LIST (day)');
    $server->run("CREATE UNLOGGED TABLE parted$_ PARTITION OF parted FOR VALUES IN ($_)")
      for 1 .. 100;
    $server->run('INSERT INTO parted TABLE whole; ANALYZE parted');
    my %queries = map { $_ => "SELECT cms_estimate(s, 1) FROM $_" } qw(parted whole);
    my %time    = $server->race(%queries);
    my $growth  = backend_growth($queries{parted});
    $server->run('DROP TABLE parted, whole');
    my $work = 'probes over 100 partitions of 24 sketches';
    return print_results(
        'Partitions',
        ratio("$work / one table", @time{qw(parted whole)}, '<= 1.3'),
        amount("$work: backend growth", $growth, ' MB', '<= 30')
    );
}

1;
