# The speed and memory targets. Each part returns rows for the table of results.
package Bench::Speed;

use strict;
use warnings;

my $FLOOR        = 'SELECT count(key), sum(weight) FROM t';
my $SKETCH       = 'SELECT cms_total(cms_agg(key, weight)) FROM t';
my $EXACT        = 'SELECT key, sum(weight) FROM t GROUP BY key ORDER BY 2 DESC LIMIT 100';
my $WEIGHT       = 'flow_bytes(i) AS weight';
my $DATASKETCHES = 'frequent_strings_sketch_build(12, key, weight)';

sub parts {
    return (
        build    => \&build,
        pairs    => \&pairs,
        parallel => \&parallel,
        merge    => \&merge,
        probe    => \&probe,
        groups   => \&groups,
        linear   => \&linear,
        large    => \&large,
    );
}

# `$target` is like '<= 1.35', or empty where the figure is only for comparison.
sub result {
    my ($work, $measured, $value, $unit, $target) = @_;
    my ($relation, $limit) = split q{ }, $target;
    my $met =
      !$target ? q{} : ($relation eq '<=' ? $value <= $limit : $value >= $limit) ? 'yes' : 'NO';
    return {
        work     => $work,
        measured => $measured,
        result   => sprintf('%.*f%s', $value < 20 ? 2 : 0, $value, $unit),
        target   => $target,
        met      => $met,
    };
}

sub ratio {
    my ($work, $time, $base, $target) = @_;
    return result($work, sprintf('%.1f ms / %.1f ms', $time, $base), $time / $base, 'x', $target);
}

sub megabytes {
    my ($work, $size, $target) = @_;
    return result($work, q{}, $size, ' MB', $target);
}

sub build {
    my ($server) = @_;
    my @results;
    for my $spread (qw(zipf uniform)) {
        for my $type (qw(bigint inet text)) {
            $server->generate("${type}_key($spread(i, 1)) AS key, $WEIGHT");
            my %time = $server->race(floor => $FLOOR, countmin => $SKETCH, rivals($server, $type));
            my $work = "build, $spread $type";
            push @results,
              ratio(
                "$work: countmin / floor",
                @time{qw(countmin floor)},
                $spread eq 'zipf' ? '<= 1.35' : '<= 1.5'
              );
            $results[-1]{bars} = [ { title => "$spread keys", times => \%time } ]
              if $type eq 'text';
            my %target = (DataSketches => '>= 3', topn => '>= 8', 'GROUP BY' => q{});
            push @results,
              map { ratio("$work: $_ / countmin", @time{ $_, 'countmin' }, $target{$_}) }
              grep { $time{$_} } sort keys %target;
        }
    }
    return @results;
}

# The peers take text alone, and topn takes no weights.
sub rivals {
    my ($server, $type) = @_;
    return if $type ne 'text';
    my %rivals = ('GROUP BY' => $EXACT);
    $rivals{DataSketches} = "SELECT pg_column_size($DATASKETCHES) FROM t"
      if $server->has_peer('datasketches');
    $rivals{topn} = 'SELECT pg_column_size(topn_add_agg(key)) FROM t' if $server->has_peer('topn');
    return %rivals;
}

sub pairs {
    my ($server) = @_;
    $server->generate("inet_key(zipf(i, 1)) AS src_ip, inet_key(zipf(i, 2)) AS dst_ip, $WEIGHT");
    my %time = $server->race(
        floor    => 'SELECT count((src_ip, dst_ip)), sum(weight) FROM t',
        countmin => 'SELECT cms_total(cms_agg((src_ip, dst_ip), weight)) FROM t',
    );
    return ratio('build, address pairs: countmin / floor', @time{qw(countmin floor)}, '<= 1.5');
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
    return result(
        "two processes: speed-up / the floor's",
        sprintf('%.2fx / %.2fx', $ours, $floors),
        100 * $ours / $floors,
        '%', '>= 90'
    );
}

sub merge {
    my ($server) = @_;
    $server->generate("i % 365 AS day, text_key(zipf(i, 1)) AS key, $WEIGHT");
    my %built   = (countmin => 'cms_agg(key, weight)');
    my %queries = (countmin => 'SELECT cms_total(cms_merge_agg(s)) FROM countmin_days');
    if ($server->has_peer('datasketches')) {
        $built{datasketches} = $DATASKETCHES;
        $queries{datasketches} =
          'SELECT pg_column_size(frequent_strings_sketch_merge(12, s)) FROM datasketches_days';
    }
    $server->run("CREATE TABLE ${_}_days AS SELECT day, $built{$_} AS s FROM t GROUP BY day")
      for keys %built;
    my %time = $server->race(%queries);
    my ($few, $all) = map { $server->backend_growth("$queries{countmin} WHERE day < $_") } 30, 365;
    return (
        $time{datasketches}
        ? ratio('merge 365: DataSketches / countmin', @time{qw(datasketches countmin)}, '>= 2')
        : result('merge 365', q{}, $time{countmin}, ' ms', q{}),
        memory_ratio('merge 365: backend growth / that for 30', $all, $few, '<= 1.15')
    );
}

sub memory_ratio {
    my ($work, $large, $small, $target) = @_;
    return result($work, sprintf('%.2f MB / %.2f MB', $large, $small), $large / $small, 'x',
        $target);
}

sub probe {
    my ($server) = @_;
    $server->generate("bigint_key(zipf(i, 1)) AS key, $WEIGHT", $server->rows / 5);
    $server->run('CREATE TABLE stored AS SELECT cms_agg(key, weight) AS s FROM t; ANALYZE stored');
    my %time = $server->race(
        floor    => 'SELECT sum(key) FROM stored, t',
        countmin => 'SELECT sum(cms_estimate(s, key)) FROM stored, t',
    );
    return ratio('probes of a toasted sketch / floor', @time{qw(countmin floor)}, '<= 2.5');
}

sub groups {
    my ($server)  = @_;
    my $per_group = sub { "(SELECT $_[0] AS s FROM t GROUP BY g) AS groups" };
    my $sketches  = $per_group->('cms_agg(key, weight)');
    my $dyadic    = $per_group->(q{cms_agg(key, weight, cms_empty(method => 'dyadic'))});

    $server->generate("i % 200000 AS g, inet_key(uniform(i, 1)) AS key, $WEIGHT", 600_000);
    my %time = $server->race(
        sum      => 'SELECT count(s) FROM ' . $per_group->('sum(weight)'),
        countmin => "SELECT count(s) FROM $sketches",
    );
    my ($bytes, $dyadic_bytes) =
      map { $server->value("SELECT max(pg_column_size(s)) FROM $_") } $sketches, $dyadic;
    my @results = (
        ratio('200,000 groups of 3: countmin / sum', @time{qw(countmin sum)}, '<= 2.5'),
        result('200,000 groups of 3: largest stored',         q{}, $bytes,        ' B', '<= 100'),
        result('200,000 groups of 3, dyadic: largest stored', q{}, $dyadic_bytes, ' B', q{}),
        megabytes(
            '200,000 groups of 3, dyadic: backend growth',
            $server->backend_growth("SELECT count(s) FROM $dyadic"),
            q{}
        ),
    );

    $server->generate("i % 2000 AS g, inet_key(i) AS key, $WEIGHT", 5_000_000);
    for my $plan ([ 'planned freely', 'on' ], [ 'hashed', 'off' ]) {
        my $growth = $server->backend_growth(
            "SET work_mem = '4MB'; SET enable_sort = $plan->[1]; SELECT count(s) FROM $sketches");
        push @results,
          megabytes("2,000 groups of 2,500, $plan->[0]: backend growth", $growth, '<= 100');
    }
    return @results;
}

sub linear {
    my ($server) = @_;
    $server->generate("inet_key(zipf(i, 1)) AS key, $WEIGHT");
    my @methods   = qw(dyadic signed countsketch);
    my %aggregate = map { $_ => "cms_agg(key, weight, cms_empty(method => '$_'))" } @methods;
    $server->run("CREATE TABLE stored_$_ AS SELECT $aggregate{$_} AS s FROM t") for @methods;
    my %phi  = (dyadic => 0.005, signed => 0.02, countsketch => 0.02);
    my %time = $server->race(
        floor => $FLOOR,
        exact => $EXACT,
        map {
            (
                $_           => "SELECT cms_total($aggregate{$_}) FROM t",
                "${_}_heavy" => "SELECT h.* FROM stored_$_, cms_heavy(s, $phi{$_}) AS h"
            )
        } @methods
    );
    my @results;
    for my $method (@methods) {
        my $is_dyadic = $method eq 'dyadic';
        my $stored    = $server->value("SELECT pg_column_size(s) FROM stored_$method");
        push @results,
          ratio("$method: build / floor", @time{ $method, 'floor' }, $is_dyadic ? '<= 3' : '<= 6'),
          megabytes(
            "$method: in memory",
            $server->state_size($aggregate{$method}),
            $is_dyadic ? '<= 1' : '<= 2'
          ),
          megabytes("$method: stored", $stored / 1e6, q{}),
          ratio(
            "$method: GROUP BY / cms_heavy",
            @time{ 'exact', "${method}_heavy" },
            $is_dyadic ? '>= 100' : q{}
          );
    }
    return @results,
      megabytes('tracked: in memory', $server->state_size('cms_agg(key, weight)'), q{});
}

sub large {
    my ($server) = @_;
    my $columns = "bigint_key(zipf(i, 1)) AS key, $WEIGHT";
    $server->generate($columns, 10 * $server->rows);
    $server->run('ALTER TABLE t RENAME TO large');
    $server->generate($columns);
    my $on_large = $SKETCH =~ s/FROM t/FROM large/r;
    my %time     = $server->race(small => $SKETCH, large => $on_large);
    my @growth   = map { $server->backend_growth($_) } $on_large, $SKETCH;
    my @state    = map { $server->state_size('cms_agg(key, weight)', $_) } qw(large t);
    $server->run('DROP TABLE large');
    return ratio('ten times the rows: time per row', $time{large} / 10, $time{small}, '<= 1.15'),
      memory_ratio('ten times the rows: state in memory', @state,  '<= 1.15'),
      memory_ratio('ten times the rows: backend growth',  @growth, q{});
}

1;
