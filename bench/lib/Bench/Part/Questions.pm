# Questions to a month of stored hourly sketches of each method, against only fetching them.
package Bench::Part::Questions;

use strict;
use warnings;

use Bench::Flows  qw(generate_periods of_method);
use Bench::Report qw(against_floor print_against_floor);

my $FIELDS = 'src_ip inet, dst_ip inet, dst_port integer, bytes bigint';
my $FILTER = 'WHERE dst_port = 443';

my %SKETCH = (
    (map { $_ => of_method($_, 'src_ip') } qw(dyadic signed countsketch sample)),
    'sample of three columns' => of_method('sample', '(src_ip, dst_ip, dst_port)'),
    spread                    => 'cms_spread_agg(src_ip, dst_ip)',
);

my %QUERY = (
    fetch        => 'SELECT sum(stored_byte(s, 0)) FROM asked',
    cms_estimate => 'SELECT sum(cms_estimate(s, inet_key(100))) FROM asked',
    cms_prefix   => q{SELECT sum(cms_prefix(s, '158.55.0.0/16')) FROM asked},
    cms_top      => 'SELECT count(key), sum(estimate) FROM asked, cms_top(s, 10)',
    merge        => 'SELECT cms_total(cms_merge_agg(s)) FROM asked',
    cms_rows     => "SELECT sum(bytes) FROM asked, cms_rows(s) AS r ($FIELDS) $FILTER",
    table        => "SELECT sum(bytes) FROM asked_rows $FILTER",
);

# For each sketch, the questions with their targets, and their floor if that is not the fetch.
my @ASKED = (
    [ 'dyadic', [ 'cms_estimate', '<= 4' ], [ 'cms_prefix', '<= 4' ], [ 'cms_top', '<= 6' ] ],
    [ 'signed',                  [ 'cms_estimate', '<= 4' ], [ 'cms_top', '<= 12' ] ],
    [ 'countsketch',             [ 'cms_estimate', '<= 4' ], [ 'cms_top', '<= 12' ] ],
    [ 'sample',                  [ 'cms_estimate', '<= 4' ], [ 'cms_top', '<= 8' ] ],
    [ 'sample of three columns', [ 'merge', '<= 25' ],       [ 'cms_rows', '<= 3', 'table' ] ],
    [ 'spread',                  ['cms_estimate'],           ['cms_top'] ],
);

sub measure_sketch {
    my ($server, $sketch, @questions) = @_;
    $server->store('asked',
        "SELECT date_trunc('hour', ts) AS hour, $SKETCH{$sketch} AS s FROM t GROUP BY 1 ORDER BY 1"
    );
    my %queries = map { $_ => $QUERY{$_} } map { ($_->[0], $_->[2] // 'fetch') } @questions;
    $server->store('asked_rows', "SELECT hour, r.* FROM asked, cms_rows(s) AS r ($FIELDS)")
      if $queries{table};

    # The two read the same bytes, so they have one floor.
    my %time = $server->race(%queries);
    my @rows;
    for my $question (@questions) {
        my ($name, $target, $base) = @{$question};
        my @times = @time{ $base // 'fetch', $name, "${name}_released" };
        push @rows,
          [ $sketch, $name, against_floor("$name of $sketch", $target, '%.1f ms', @times) ];
    }
    return @rows;
}

sub measure {
    my ($server) = @_;
    generate_periods($server);
    return print_against_floor(
        'Questions to hourly sketches (the floor fetches them; that of cms_rows reads a table)',
        [ 'sketch', 'question' ],
        map { measure_sketch($server, @{$_}) } @ASKED
    );
}

1;
