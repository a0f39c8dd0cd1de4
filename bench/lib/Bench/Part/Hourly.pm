# What a dashboard asks of a month of stored hourly sketches.
package Bench::Part::Hourly;

use strict;
use warnings;

use Bench::Flows  qw(need_flows);
use Bench::Report qw(amount print_results ratio);

sub store_hours {
    my ($server, $table, $aggregate) = @_;
    return $server->store($table,
        "SELECT date_trunc('hour', ts) AS hour, $aggregate AS s FROM flows GROUP BY 1 ORDER BY 1");
}

sub questions {
    my ($server) = @_;
    $server->store('monthly', 'SELECT cms_merge_agg(s) AS month FROM hourly');
    my $top_ten = 'ARRAY(SELECT key FROM monthly, cms_top(month, 10, NULL::inet))';
    my %time    = $server->race(
        fetch  => 'SELECT sum(stored_byte(s, 0)) FROM hourly',
        probe  => 'SELECT sum(cms_estimate(s, inet_key(100))) FROM hourly',
        top    => 'SELECT count(key), sum(estimate) FROM hourly, cms_top(s, 10)',
        series => "SELECT count(key), sum(estimate) FROM hourly, cms_breakdown(s, $top_ten)",
    );
    return ratio('cms_estimate on each / fetching them', @time{qw(probe fetch)}, '<= 2'),
      ratio('cms_top(s, 10) on each / fetching them', @time{qw(top fetch)},    '<= 4'),
      ratio('top-ten series / cms_estimate on each',  @time{qw(series probe)}, '<= 3');
}

sub merge {
    my ($server) = @_;
    my %queries = (countmin => 'SELECT cms_total(cms_merge_agg(s)) FROM hourly');
    if ($server->has_peer('datasketches')) {
        store_hours($server, 'peer_hourly',
            'frequent_strings_sketch_build(12, host(src_ip), bytes)');
        $queries{peer} =
          'SELECT pg_column_size(frequent_strings_sketch_merge(12, s)) FROM peer_hourly';
    }
    my %time = $server->race(%queries);
    return $time{peer}
      ? ratio('merge 720: DataSketches / countmin', @time{qw(peer countmin)}, '>= 7')
      : amount('merge 720', $time{countmin}, ' ms');
}

sub frames {
    my ($server, $method, $table, @targets) = @_;
    my $query = 'SELECT count(merged) FROM (SELECT cms_merge_agg(s) '
      . "OVER (ORDER BY hour ROWS %s PRECEDING) AS merged FROM $table) AS frames";
    my %time =
      $server->race(sliding => sprintf($query, 71), growing => sprintf($query, 'UNBOUNDED'));
    return ratio("$method: sliding frame of 72 / growing frame", @time{qw(sliding growing)},
        @targets);
}

sub measure {
    my ($server) = @_;
    need_flows($server);
    store_hours($server, 'hourly',        'cms_agg(src_ip, bytes)');
    store_hours($server, 'dyadic_hourly', q{cms_agg(src_ip, bytes, cms_empty(method => 'dyadic'))});
    my $bytes = $server->value('SELECT avg(pg_column_size(s)) FROM hourly');
    return print_results(
        '720 hourly sketches',
        amount('mean stored size', $bytes / 1000, ' kB'),
        questions($server),
        merge($server),
        frames($server, 'tracked', 'hourly', '<= 3'),
        frames($server, 'dyadic',  'dyadic_hourly'),
    );
}

1;
