# Taking keys out of a month of stored hourly sketches.
package Bench::Part::Forget;

use strict;
use warnings;

use Bench::Flows  qw(need_flows of_method);
use Bench::Report qw(print_results ratio);

my %AGGREGATES = (
    tracked => 'cms_agg(src_ip, bytes)',
    sample  => of_method('sample', 'src_ip'),
    spread  => 'cms_spread_agg(src_ip, dst_ip)',
);

# The keys are the month's largest, so that every sketch changes.
sub forget {
    my ($server, $method) = @_;
    $server->store('to_forget',
        "SELECT $AGGREGATES{$method} AS s FROM flows GROUP BY date_trunc('hour', ts)");
    my %time = $server->race(
        forget => 'SELECT count(cms_forget(s, (SELECT keys FROM largest))) FROM to_forget',
        shrink => 'SELECT count(cms_shrink(s, s)) FROM to_forget',
    );
    return ratio(
        "$method: forgetting 100 keys in each / cms_shrink(s, s)",
        @time{qw(forget shrink)},
        '<= 1.5'
    );
}

sub measure {
    my ($server) = @_;
    need_flows($server);
    my $largest = 'SELECT src_ip FROM flows GROUP BY 1 ORDER BY sum(bytes) DESC LIMIT 100';
    $server->store('largest', "SELECT ARRAY($largest) AS keys");
    return print_results('Forgetting in 720 hourly sketches',
        map { forget($server, $_) } qw(tracked sample spread));
}

1;
