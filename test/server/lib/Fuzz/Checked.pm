# A case that builds sketches and checks them against their exact twins.
package Fuzz::Checked;

use strict;
use warnings;

use Exporter qw(import);

use Fuzz::Builds    qw(build_query fill_parts);
use Fuzz::Choice    qw(between chance for_exact for_sketches);
use Fuzz::Data      qw(create_rows);
use Fuzz::Questions qw(%QUESTIONS);
use Fuzz::Runs      qw(plan_settings run_query);

our @EXPORT_OK = qw(check_query checked_case finding);

# Prints a line for each row that fails. An unlucky one may be no fault.
sub finding {
    my ($is_sure, $name, $from, $condition) = @_;
    my $kind = $is_sure ? 'wrong' : 'unlucky';
    return "SELECT '$kind: $name', id FROM $from WHERE ($condition) IS NOT TRUE;";
}

sub exact_tables {
    my ($case, $query) = @_;
    return <<~"SQL";
        CREATE TABLE twins AS @{[ for_exact($query) ]};
        CREATE TABLE weights AS
          SELECT id, n, $case->{method}{truth} AS f FROM twins, unnest(s) WHERE n + w IS NOT NULL GROUP BY id, n;
        CREATE TABLE totals AS
          SELECT id, coalesce(sum(f), 0) AS total, coalesce(sum(abs(f)::float8 ^ $case->{method}{power}), 0) AS mass
          FROM twins LEFT JOIN weights USING (id) GROUP BY id;
        SQL
}

# An unsteady sketch has some of the rows of its twin, none of whose weights is negative.
sub check_totals {
    my ($case) = @_;
    my $slack  = $case->{method}{slack};
    my $least  = $case->{unsteady} ? 0 : "total - $slack * total";
    return finding(1, 'rows', 'built FULL JOIN totals USING (id)',
        'num_nulls(built.ctid, total) = 0'),
      finding(1, 'stored form', 'built', 's::text::cms = s OR s IS NULL'),
      finding(
        !$slack, 'total',
        'built JOIN totals USING (id)',
        "coalesce(cms_total(s), 0) BETWEEN $least AND total + $slack * total"
      );
}

sub ask_some {
    my ($case) = @_;
    my @sql = (<<~"SQL", plan_settings());
        CREATE TABLE asked AS
          SELECT row_number() OVER () AS at, *, greatest((cms_info(s)).min_phi, 0.001) * @{[ between(1, 3) ]} AS least_phi
          FROM (SELECT id, s, total, mass FROM built JOIN totals USING (id) WHERE s IS NOT NULL
                ORDER BY hashtextextended(id, @{[ between(1, 99) ]}) LIMIT 3) AS some_built;
        CREATE TABLE truth AS
          SELECT at, n, k, spelled, coalesce(f, 0) AS f FROM asked CROSS JOIN keys LEFT JOIN weights USING (id, n);
        SQL
    for my $name (sort keys %QUESTIONS) {
        my %entry = %{ $QUESTIONS{$name} };
        next if $entry{for} && !$entry{for}->($case) || chance(0.3);
        push @sql, finding(1, $name, 'asked', $entry{sure}->($case)) if $entry{sure};
        push @sql, finding($case->{method}{certain}, $name, 'asked', $entry{likely}->($case))
          if $entry{likely};
    }
    return @sql;
}

# The query has rows (id, s), and an exact twin.
sub check_query {
    my ($case, $query) = @_;
    return run_query($case, for_sketches($query)), exact_tables($case, $query),
      check_totals($case), $case->{unsteady} ? () : ask_some($case);
}

sub checked_case {
    my ($case) = @_;
    return create_rows($case), fill_parts($case), check_query($case, build_query($case));
}

1;
