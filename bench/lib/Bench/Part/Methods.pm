# The speed and size of the methods other than the default.
package Bench::Part::Methods;

use strict;
use warnings;

use Bench::Flows  qw(need_flows of_method);
use Bench::Memory qw(state_size);
use Bench::Report qw(amount print_results ratio);

my %LINEAR = (
    dyadic      => { phi => 0.005, build => '<= 3', memory => '<= 1', heavy => '>= 100' },
    signed      => { phi => 0.02,  build => '<= 6', memory => '<= 2' },
    countsketch => { phi => 0.02,  build => '<= 6', memory => '<= 2' },
);

sub sizes {
    my ($server, $name, $aggregate, $table, @memory_target) = @_;
    return amount("$name: in memory", state_size($server, $aggregate, $table), ' MB',
        @memory_target),
      amount("$name: stored",
        $server->value("SELECT pg_column_size($aggregate) / 1e6 FROM $table"), ' MB');
}

sub linear {
    my ($server) = @_;
    $server->generate('inet_key(zipf(i, 1)) AS key, flow_bytes(i) AS weight');
    my @methods   = qw(dyadic signed countsketch);
    my %aggregate = map { $_ => "cms_agg(key, weight, cms_empty(method => '$_'))" } @methods;
    $server->store("stored_$_", "SELECT $aggregate{$_} AS s FROM t") for @methods;
    my %time = $server->race(
        floor => 'SELECT count(key), sum(weight) FROM t',
        exact => 'SELECT key, sum(weight) FROM t GROUP BY key ORDER BY 2 DESC LIMIT 100',
        map {
            (
                $_           => "SELECT cms_total($aggregate{$_}) FROM t",
                "${_}_heavy" => "SELECT h.* FROM stored_$_, cms_heavy(s, $LINEAR{$_}{phi}) AS h"
            )
        } @methods
    );
    my @rows;
    for my $method (@methods) {
        my $target = $LINEAR{$method};
        push @rows,
          ratio("$method: build / floor", @time{ $method, 'floor' }, $target->{build}),
          sizes($server, $method, $aggregate{$method}, 't', $target->{memory}),
          ratio(
            "$method: GROUP BY / cms_heavy",
            @time{ 'exact', "${method}_heavy" },
            $target->{heavy}
          );
    }
    push @rows, sizes($server, 'tracked', 'cms_agg(key, weight)', 't');
    $server->generate('mixed_key(zipf(i, 1)) AS key, flow_bytes(i) AS weight');
    push @rows, map { sizes($server, "$_ with IPv6", $aggregate{$_}, 't') } @methods;
    return print_results('The linear methods', @rows);
}

sub sample {
    my ($server) = @_;
    need_flows($server);
    my @key       = qw(src_ip dst_ip src_port dst_port proto);
    my $counts    = join ', ', map { "count($_)" } @key;
    my $aggregate = of_method('sample', '(' . join(', ', @key) . ')');
    my %time      = $server->race(
        floor  => "SELECT $counts, sum(bytes) FROM flows",
        sample => "SELECT cms_total($aggregate) FROM flows",
    );
    return print_results(
        'The sampling methods',
        ratio('sample of five columns: build / floor', @time{qw(sample floor)}, '<= 2.5'),
        sizes($server, 'sample of five columns', $aggregate,                       'flows'),
        sizes($server, 'spread',                 'cms_spread_agg(src_ip, dst_ip)', 'flows')
    );
}

1;
