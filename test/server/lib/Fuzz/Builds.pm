# Queries that build sketches. Their rows are (id, s), and their exact twins have the same ids.
package Fuzz::Builds;

use strict;
use warnings;

use Exporter qw(import);

use Fuzz::Changes qw(changed);
use Fuzz::Choice  qw(between chance either for_exact for_sketches pick);

our @EXPORT_OK = qw(build_query fill_parts);

my $MOST_ROWS_IN_WINDOW = 4000;

# In an unsteady case, perhaps one of `@others` instead, as the setting fuzz.phase has it just then.
sub argument {
    my ($case, $value, @others) = @_;
    return $value if !$case->{unsteady} || chance(0.4);
    my $test = "(current_setting('fuzz.phase')::integer + @{[ pick(0, 1, 1, 'i') ]}) % 2 = 0";
    return "CASE WHEN $test THEN $value ELSE @{[ pick(@others) ]} END";
}

sub over_rows {
    my ($case, $in_window) = @_;
    my $is_mixed = chance(0.3);
    my $shape    = $case->{fine};
    $shape = "CASE g % 3 WHEN 1 THEN $case->{coarse} ELSE $shape END" if $is_mixed;
    my $weight = $case->{method}{weighted} ? pick('w', 'w', 'w::numeric', 'w::float8') : 'w';
    my $key    = $case->{key}{passed} // 'k';
    my $inputs = join ', ', argument($case, $key, 'NULL'), argument($case, $weight, 'NULL'),
      argument($case, $shape, $case->{coarse});
    my $may_sort = !$in_window && !$case->{key}{passed};
    my $distinct = $may_sort && !$is_mixed && !$case->{unsteady} && chance(0.1) ? 'DISTINCT ' : q{};
    my $order    = !$in_window && !$distinct && chance(0.1) ? ' ORDER BY w DESC' : q{};
    return either("$case->{method}{aggregate}($distinct$inputs$order)",
        "array_agg($distinct(n, w)::entry)");
}

sub over_sketches {
    my ($case) = @_;
    my $input =
      argument($case, 's', 'NULL', 'NULL', $case->{fine}, "cms_shrink(s, $case->{coarse})");
    return either("cms_merge_agg($input)", 'joined(s)');
}

sub frame {
    my $unit  = pick('i ROWS', 'i ROWS', 'g RANGE', 'g GROUPS');
    my $count = between(1, 6);
    my $span  = pick(
        "$count PRECEDING AND CURRENT ROW",
        "$count PRECEDING AND 1 PRECEDING",
        "1 PRECEDING AND $count FOLLOWING",
        'CURRENT ROW AND UNBOUNDED FOLLOWING',
        'UNBOUNDED PRECEDING AND CURRENT ROW',
        'CURRENT ROW AND CURRENT ROW',
    );
    my $exclusion = chance(0.1) ? pick(map { " EXCLUDE $_" } 'CURRENT ROW', 'GROUP', 'TIES') : q{};
    return pick(q{}, q{}, 'PARTITION BY h ') . "ORDER BY $unit BETWEEN $span$exclusion";
}

# One call; or the merge of two in one plan node, which share their state if they are the same.
sub aggregated {
    my ($make_call) = @_;
    my $call = $make_call->();
    return $call if chance(0.75);
    return either('cms_merge', 'array_cat') . "($call, @{[ pick($call, $make_call->()) ]})";
}

sub filter { return chance(0.25) ? " FILTER (WHERE i % 4 > @{[ between(0, 3) ]})" : q{} }

sub grouped {
    my ($case, $aggregate, $source) = @_;
    my $value = aggregated(sub { $aggregate->($case) . filter() });
    my $by =
      pick(q{}, 'g', 'g', 'g, h', 'ROLLUP (g, h)', 'CUBE (g, h)', 'GROUPING SETS (g, h, ())');
    return "SELECT text 'all' AS id, $value AS s FROM $source" if !$by;
    my $id = $by eq 'g' ? 'ROW(g)' : 'ROW(g, h, GROUPING(g, h))';
    return "SELECT ${id}::text AS id, $value AS s FROM $source GROUP BY $by";
}

sub windowed {
    my ($case, $aggregate, $source) = @_;
    my $frame = frame();
    my $value = aggregated(sub { $aggregate->($case, 1) . filter() . " OVER ($frame)" });
    return
      "SELECT i::text AS id, $value AS s FROM (SELECT * FROM $source ORDER BY i LIMIT 30) AS few";
}

# The rows of a table that pass. It fails at the row that the setting fuzz.failing names.
sub source {
    my ($select, $test) = @_;
    return
      "($select WHERE $test AND 1 / (i - current_setting('fuzz.failing')::integer) < 2) AS source";
}

sub aggregation {
    my ($case, $test) = @_;
    my $form = $case->{rows} <= $MOST_ROWS_IN_WINDOW
      && chance($case->{unsteady} ? 0.7 : 0.4) ? \&windowed : \&grouped;
    my $rows = source('SELECT * FROM t', $test);
    return $form->($case, \&over_rows, $rows) if chance($form == \&windowed ? 0.25 : 0.6);
    my $stored = source('SELECT i, g, h, ' . either('s', 'entries') . ' AS s FROM parts', $test);
    my $computed =
      "(SELECT min(i) AS i, g, h, @{[ over_rows($case) ]} AS s FROM $rows GROUP BY g, h) AS p";
    return $form->($case, \&over_sketches, pick($stored, $computed));
}

# A plan is scanned again with a parameter that it reads, or with one that only the node above reads.
sub perhaps_rescanned {
    my ($case) = @_;
    return aggregation($case, 'true') if chance(0.7);
    my $query = aggregation($case, pick('true', 'i % 3 <> pass'));
    return "SELECT pass || id AS id, s FROM generate_series(1, 2) AS pass, LATERAL "
      . "(SELECT * FROM ($query OFFSET 0) AS below WHERE length(id) > -pass OFFSET 0) AS again";
}

sub build_query {
    my ($case) = @_;
    my $value = 's';
    $value = changed($case, $value) while chance(0.35);
    return "SELECT id, $value AS s FROM (@{[ perhaps_rescanned($case) ]} OFFSET 0) AS made";
}

sub fill_parts {
    my ($case) = @_;
    my $call = over_rows({ %{$case}, unsteady => 0 }) . filter();
    return sprintf 'INSERT INTO parts SELECT min(i), g, h, %s, %s FROM t GROUP BY g, h;',
      for_sketches($call), for_exact($call);
}

1;
