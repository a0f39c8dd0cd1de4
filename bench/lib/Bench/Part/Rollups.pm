# cms_refresh, cms_span and cms_series on a month of flows with an index on the time, under the
# server's default settings.
package Bench::Part::Rollups;

use strict;
use warnings;

use List::Util qw(max);

use Bench::Flows  qw(need_flows rollup);
use Bench::Memory qw(backend_growth parallel_growth);
use Bench::Report qw(amount print_results ratio size_ratio);

my $SKETCH  = 'cms_agg(src_ip, bytes) AS sent';
my $FIRST   = q{TRUNCATE talkers; SELECT cms_refresh('talkers')};
my $HISTORY = 10;

# Five more minutes of flows arrive before each refresh, so one in twelve also coarsens an hour.
# Gives the mean milliseconds for each rollup.
sub routine_refreshes {
    my ($server, @rollups) = @_;
    my $rounds = 24;
    my $end    = $server->value('SELECT max(ts) FROM flows');
    my %time;
    for my $round (1 .. $rounds) {
        $server->run(<<~"SQL");
            INSERT INTO flows SELECT ts + '1 day', router, src_ip, dst_ip, src_port, dst_port, proto, bytes
            FROM flows, LATERAL (SELECT timestamptz '$end' - interval '1 day' + $round * interval '5 min') AS t (until)
            WHERE ts > until - interval '5 min' AND ts <= until
            SQL
        for my $rollup ($round % 2 ? @rollups : reverse @rollups) {
            my $start = Bench::Server::milliseconds();
            $server->run("SELECT cms_refresh('$rollup')");
            $time{$rollup} += (Bench::Server::milliseconds() - $start) / $rounds;
        }
    }
    $server->run("DELETE FROM flows WHERE ts > '$end'");
    return @time{@rollups};
}

# Copies of the hours stand for earlier months, whose flows have expired.
sub lengthen_history {
    my ($server) = @_;
    $server->run(<<~"SQL");
        SELECT cms_create_rollup('longer', 'flows', 'ts', '$SKETCH', keep => '{2 days, 1 year}');
        SELECT cms_refresh('longer');
        INSERT INTO longer
          SELECT tstzrange(lower(period) - shift, upper(period) - shift), source_rows, sent
          FROM longer, generate_series(1, 2 * $HISTORY - 3) AS n, LATERAL (SELECT n * interval '28 days') AS s (shift)
          WHERE upper(period) <= (SELECT min(lower(period)) FROM longer) + '28 days';
        ANALYZE talkers, longer
        SQL
    return;
}

sub questions {
    my ($server) = @_;
    my $span     = q{'2025-03-01', '2025-03-31'};
    my $series   = q{SELECT count(*), sum(per_second) FROM cms_series('%s', 'sent', %s)};
    my %time     = $server->with_defaults(
        sub {
            $server->race(
                merge =>
                  "SELECT cms_total(cms_merge_agg(sent)) FROM talkers WHERE period && tstzrange($span)",
                span   => "SELECT cms_total(cms_span('talkers', 'sent', $span))",
                series => sprintf($series, 'talkers', $span),
                hourly => sprintf($series, 'talkers', "$span, '1 hour'"),
                exact => 'SELECT src_ip, sum(bytes) FROM flows GROUP BY 1 ORDER BY 2 DESC LIMIT 10',
            );
        }
    );
    my @growth = map { backend_growth(sprintf $series, $_, 'NULL') } qw(talkers longer);
    return ratio('cms_span / a plain merge of the same rows', @time{qw(span merge)}, '<= 1.2'),
      ratio('top-ten series / that merge',         @time{qw(series merge)}, '<= 2'),
      ratio('top-ten series by hour / that merge', @time{qw(hourly merge)}, '<= 2'),
      ratio('exact top ten / cms_span',            @time{qw(exact span)}),
      size_ratio("series: growth at $HISTORY times the span / growth", reverse @growth);
}

sub measure {
    my ($server) = @_;
    need_flows($server);
    $server->run(<<~"SQL");
        CREATE INDEX flows_by_time ON flows (ts);
        SELECT cms_create_rollup('talkers', 'flows', 'ts', '$SKETCH')
        SQL
    my $by_hour = rollup('flows', q{date_trunc('hour', ts)}, 'count(src_ip)', 'sum(bytes)');
    my %queries = (
        first => $FIRST,
        alone => "SET LOCAL max_parallel_workers_per_gather = 0; $FIRST",
        sum   => $by_hour
    );
    my %time   = $server->with_defaults(sub { $server->race(%queries) });
    my $growth = max((parallel_growth($server, $FIRST))[0], backend_growth($FIRST));

    $server->with_defaults(sub { lengthen_history($server) });
    my @questions = questions($server);
    my ($routine, $longer) =
      $server->with_defaults(sub { routine_refreshes($server, qw(talkers longer)) });
    $server->run('DROP TABLE talkers, longer; DROP INDEX flows_by_time');
    $server->run('VACUUM flows');
    return print_results(
        'Rollups',
        ratio('first refresh / sum by hour', @time{qw(first sum)}, '<= 1.3'),
        ratio('the same in one process, as sum is', @time{qw(alone sum)}),
        amount('first refresh: backend growth', $growth, ' MB', '<= 60'),
        amount('routine refresh',         $routine, ' ms'),
        amount('routine refresh / first', 100 * $routine / $time{first}, '%', '<= 2'),
        ratio(
            "routine refresh at $HISTORY times the periods / routine", $longer,
            $routine,                                                  '<= 1.5'
        ),
        @questions,
    );
}

1;
