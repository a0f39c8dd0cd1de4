# What a case is about: a method, a key type, two shapes, and a table of rows.
package Fuzz::Data;

use strict;
use warnings;

use Exporter   qw(import);
use List::Util qw(min);

use Fuzz::Choice  qw(between chance pick pick_entry);
use Fuzz::Methods qw(%METHODS);

our @EXPORT_OK = qw(choose_case create_rows create_table);

# An unsteady case has stable expressions whose values change while a query runs.
sub choose_case {
    my ($keys, $sketch_seed) = @_;
    my $method  = pick_entry(\%METHODS);
    my @taken   = grep { $method->{takes}->($_) } @{$keys};
    my @usual   = grep { $_->{type} eq 'inet' || $_->{long} } @taken;
    my $key     = pick(chance(0.25) ? @usual : @taken);
    my $epsilon = pick(@{ $method->{epsilons} });
    my ($fine, $coarse) =
      map { "cms_empty($_, 1e-5, '$method->{name}', $sketch_seed)" } $epsilon, 2 * $epsilon;
    return {
        method   => $method,
        key      => $key,
        fine     => $fine,
        coarse   => $coarse,
        rows     => chance(0.04) ? 30_000 : pick(5, 60, 60, 500, 500, 4000),
        keys     => min($key->{most} // 999, pick(3, 30, 300)),
        unsteady => chance(0.25),
    };
}

sub weight {
    my ($case) = @_;
    my @weights =
      ('1', 'draw(i, 2, 1500)', '1::bigint << draw(i, 2, 36)', 'nullif(draw(i, 2, 4), 3)');
    push @weights, ('draw(i, 2, 1500) - 700') x 3
      if $case->{method}{negative} && !$case->{unsteady};
    return pick(@weights);
}

# An empty table with a column g, perhaps in partitions.
sub create_table {
    my ($name, $columns) = @_;
    return "CREATE TABLE $name ($columns) WITH (parallel_workers = 2);" if chance(0.6);
    my $count = between(2, 4);
    return "CREATE TABLE $name ($columns) PARTITION BY HASH (g);", map {
        "CREATE TABLE $name$_ PARTITION OF $name FOR VALUES WITH (MODULUS $count, REMAINDER $_);"
    } 0 .. $count - 1;
}

# The tables keys, t, and parts, which is empty. In both of those, i is unique, and g and h are for
# grouping. A key's `spelled` is its text in a listing.
sub create_rows {
    my ($case) = @_;
    my ($type, $value) = @{ $case->{key} }{qw(type value)};
    my $number = pick(
        "1 + draw(i, 1, $case->{keys})",
        "1 + i % ($case->{keys} + 1)",
        "$case->{keys} / (1 + draw(i, 1, $case->{keys}))"
    );
    my $group = pick('i % 3', 'draw(i, 3, 12)', "i * 8 / $case->{rows}", 'nullif(i % 5, 0)');
    return create_table('t', "i integer, g integer, h integer, n integer, k $type, w bigint"),
      create_table('parts', 'i integer, g integer, h integer, s cms, entries entry[]'),
      <<~"SQL", chance(0.5) ? 'ANALYZE t;' : ();
        CREATE TABLE keys AS
          SELECT n, k, (SELECT key FROM cms_top(cms_add(NULL, k), 1)) AS spelled
          FROM (SELECT n, ($value)::$type AS k FROM generate_series(1, $case->{keys}) AS n) AS each;
        INSERT INTO t
          SELECT i, $group, draw(i, 4, @{[ between(1, 3) ]}), n, k, @{[ weight($case) ]}
          FROM generate_series(1, $case->{rows}) AS i LEFT JOIN keys ON n = $number ORDER BY i;
        SQL
}

1;
