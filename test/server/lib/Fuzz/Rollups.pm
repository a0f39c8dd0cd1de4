# A case that refreshes a rollup while its rows arrive, and checks what it then stores and answers.
package Fuzz::Rollups;

use strict;
use warnings;

use Exporter qw(import);

use Fuzz::Checked qw(check_query finding);
use Fuzz::Choice  qw(between chance either pick quoted);
use Fuzz::Data    qw(create_rows create_table);
use Fuzz::Runs    qw(plan_settings);

our @EXPORT_OK = qw(create_rollup rollup_case);

# The rows start shortly before clocks change.
my $START = q{timestamptz '2024-03-30 21:00+00'};
my @ZONES = qw(UTC Europe/Berlin Asia/Kathmandu America/Havana Australia/Lord_Howe);

# Steps, and how long they are kept. Nothing is deleted.
my @SCHEDULES = (
    [ '{5 min, 1 hour, 1 day}', '{2 hours, 2 days}' ],
    [ '{1 hour}',               '{}' ],
    [ '{15 min, 1 day}',        '{1 day}' ],
    [ '{1 day, 1 month}',       '{3 days}' ],
);

# The table timed has the rows of t with a time. Those that have arrived are the source of r.
sub create_rollup {
    my ($case, $groups) = @_;
    my ($zone, $hours, $schedule) = (pick(@ZONES), pick(1, 9, 80, 1500), pick(@SCHEDULES));
    my $type    = pick('timestamptz', 'timestamp');
    my $instant = "$START + nullif(i, 4) * interval '$hours h' / $case->{rows}";
    my ($time, $read) =
      $type eq 'timestamp'
      ? ("timezone('$zone', $instant)", "timezone('$zone', ts)")
      : ($instant, 'ts');
    my $sketch = quoted("$case->{method}{aggregate}(k, w, $case->{fine}) AS s");
    return
      "CREATE TABLE timed AS SELECT *, $read AS at FROM (SELECT *, $time AS ts FROM t) AS each;",
      create_table('arrived', 'LIKE timed'),
      "SELECT cms_create_rollup('r', 'arrived', 'ts', $sketch, '{$groups}', '$schedule->[0]', "
      . "'$schedule->[1]', time_zone => '$zone');";
}

sub refresh {
    my ($arguments) = @_;
    my $call = "SELECT cms_refresh('r'$arguments);";
    return plan_settings(), "SET TimeZone = '@{[ pick(@ZONES) ]}';",
      chance(0.2) ? "BEGIN; SAVEPOINT p; $call ROLLBACK TO p; $call COMMIT;" : $call, 'RESET ALL;';
}

# In order of time; or in any order, which takes a refresh of everything.
sub arrive {
    my ($case)   = @_;
    my $batches  = between(1, 3);
    my $is_late  = chance(0.3);
    my $batch_of = "ntile($batches) OVER (ORDER BY @{[ $is_late ? 'draw(i, 5, 999), i' : 'at' ]})";
    return (
        map {
            (
                "INSERT INTO arrived SELECT * FROM timed WHERE i IN (SELECT i FROM (SELECT i, $batch_of FROM timed) AS b WHERE ntile = $_);",
                refresh(q{})
            )
        } 1 .. $batches
      ),
      $is_late ? refresh(", $START - interval '1 day'") : ();
}

sub entries_where {
    my ($test) = @_;
    return "(SELECT array_agg((n, w)::entry) FROM timed WHERE $test)";
}

# Checked against the rows in the periods that overlap each span.
sub spans {
    my ($matching, $test) = @_;
    my $value = either(
        "cms_span('r', 's', since, until, $matching)",
        entries_where(
            "$test AND (SELECT range_agg(period) FROM r WHERE period && tstzrange(since, until)) @> at"
        )
    );
    my ($first, $length) = (between(0, 50), pick(1, 7, 200));
    return
        "SELECT i::text AS id, $value AS s FROM generate_series(0, 3) AS i, "
      . "nullif($START + i * $first * interval '7 min', $START) AS since, "
      . "LATERAL (SELECT $START + (i * $first + $length) * interval '7 min' WHERE i < 3 UNION ALL SELECT NULL WHERE i = 3) AS u (until)";
}

sub series {
    my ($case, $matching, $test) = @_;
    my $step = pick('NULL', q{'1 min'}, q{'5 hours'}, q{'1 day'}, q{'1 month'});
    my $keys = pick('k => 2', 'keys => ARRAY(SELECT spelled FROM keys WHERE n < 3)');
    my $weight =
      "SELECT coalesce($case->{method}{truth}, 0) FROM timed JOIN keys USING (n) WHERE $test AND period @> at AND spelled = key";
    return finding(
        $case->{method}{certain},
        'cms_series',
        "(SELECT key || period AS id, * FROM cms_series('r', 's', NULL, NULL, $step, $keys, matching => $matching) "
          . 'WHERE key IS NOT NULL ORDER BY estimate DESC, 1 LIMIT 9) AS points',
        "($weight) BETWEEN lower_bound AND upper_bound"
    );
}

sub rollup_case {
    my ($steady) = @_;
    my $case     = { %{$steady}, unsteady => 0, rows => $steady->{rows} % 3000 || 100 };
    my $groups   = pick(q{}, 'h', 'g, h');
    my @filter   = $groups && chance(0.6) ? (q{'{"h": [0, 2]}'}, 'h IN (0, 2)') : ('NULL', 'true');
    return create_rows($case), create_rollup($case, $groups), arrive($case),
      finding(
        1, 'cms_refresh',
        '(SELECT 1 AS id, sum(source_rows) FROM r) AS counted',
        'sum = (SELECT count(at) FROM timed)'
      ),
      finding(
        1, 'periods',
        '(SELECT period AS id, lag(period) OVER (ORDER BY period) FROM r) AS pairs',
        'lag IS NULL OR lag = id OR lag << id'
      ),
      finding(
        1, 'cms_rollup_info',
        q{(SELECT 1 AS id) AS one LEFT JOIN cms_rollup_info('r') ON true},
        q{source = 'arrived'::regclass AND time_column = 'ts'}
      ),
      finding(
        1,
        'cms_period_start',
        '(SELECT i AS id, at FROM timed WHERE i <> 4) AS times',
        q{cms_period_start(at, '-infinity', 'infinity', '{1 h}', '{}', 'UTC') = date_trunc('hour', at)}
      ),
      series($case, @filter), check_query($case, spans(@filter));
}

1;
