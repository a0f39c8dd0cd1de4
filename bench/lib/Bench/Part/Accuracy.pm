# Accuracy for the bytes stored, against exact sums. Each sketch is merged from parts in row order.
# The error on the top 100 is that of the upper bound, so neither side ever answers low.
package Bench::Part::Accuracy;

use strict;
use warnings;

use Bench::FlowFile;
use Bench::Report qw(figure print_table);

my @FIGURES = (
    'stored kB',
    'error, top 100',
    'width, top 100',
    'excess of the upper bound, all keys',
    'error of the estimate, all keys',
    'smallest phi'
);

# The targets are limits on @FIGURES, and hold for this file by src_ip and bytes.
my $TARGETED = 'flows_backbone_2019';
my @SKETCHES = (
    {
        name    => 'countmin',
        epsilon => 0.001,
        parts   => 30,
        merge   => 'cms_merge_agg',
        limits  => [ 36, 14.5, 19.5, undef, undef, 290 ]
    },
    {
        name    => 'countmin, 1,440 upserts',
        epsilon => 0.001,
        parts   => 1440,
        merge   => 'upserted',
        limits  => [ 46, 17, 25 ]
    },
    {
        name    => 'countmin, epsilon 0.0005',
        epsilon => 0.0005,
        parts   => 30,
        merge   => 'cms_merge_agg',
        limits  => [ 68, 4.5, 6.5, undef, undef, 115 ]
    },
);

sub measure {
    my ($server) = @_;
    my @rows;
    for my $spread (qw(zipf uniform)) {
        $server->generate("i, inet_key($spread(i, 1)) AS key, flow_bytes(i) AS weight",
            $server->rows / 5);
        push @rows, compare($server, $spread, 0);
    }
    my @columns = ($ENV{KEY} || 'src_ip', $ENV{WEIGHT} || 'bytes');
    for my $path (Bench::FlowFile::paths()) {
        my $name = Bench::FlowFile::name($path);
        load($server, $path, @columns);
        push @rows, compare($server, $name, $name eq $TARGETED && "@columns" eq 'src_ip bytes');
    }
    return print_table('Accuracy (errors, widths and phi in millionths of the total)',
        [ 'data', 'sketch', @FIGURES ], @rows);
}

# The keys count as inet if they all are addresses.
sub load {
    my ($server, $path, @wanted) = @_;
    my @names = Bench::FlowFile::load($server, $path);
    for my $name (@wanted) {
        next if grep { $_ eq $name } @names;
        die "$path has no column '$name'. Set KEY and WEIGHT to two of: @names\n";
    }
    my ($key, $weight) = map { $server->db->quote_identifier($_) } @wanted;
    my $type = eval { $server->run("SELECT count(trim($key)::inet) FROM csv") } ? 'inet' : 'text';
    return $server->store('t', <<~"SQL");
        SELECT row_number() OVER () AS i, trim($key)::$type AS key, ${weight}::bigint AS weight
        FROM csv WHERE $key IS NOT NULL AND $weight IS NOT NULL
        SQL
}

# Makes the table merged, and returns the kB of its sketch.
sub merge_of_parts {
    my ($server, $parts, $build, $merge) = @_;
    $server->store('merged', <<~"SQL");
        SELECT $merge AS s
        FROM (SELECT $build AS s FROM t GROUP BY (i - 1) * $parts / (SELECT max(i) FROM t)) AS parts
        SQL
    return $server->value('SELECT pg_column_size(s) FROM merged') / 1000;
}

# `$answers` gives f, rank, estimate, lower_bound and upper_bound for every key.
sub errors {
    my ($server, $answers, $ceiling) = @_;
    my $total = $server->value('SELECT sum(f) FROM exact');
    return map { 1e6 * $_ / $total } $server->row(<<~"SQL");
        SELECT avg(upper_bound - f) FILTER (WHERE rank <= 100),
               avg(upper_bound - lower_bound) FILTER (WHERE rank <= 100),
               avg(upper_bound - f), avg(abs(estimate - f)), ($ceiling)
        FROM ($answers) AS answers
        SQL
}

sub row {
    my ($data, $sketch, $limits, @values) = @_;
    my @targets = map { $_ && "<= $_" } @{$limits};
    return [ $data, $sketch,
        map { figure("$data, $sketch: $FIGURES[$_]", $values[$_], q{}, $targets[$_]) }
          keys @values ];
}

sub compare {
    my ($server, $data, $has_targets) = @_;
    $server->progress("  comparing on $data");
    $server->store('exact', <<~'SQL');
        SELECT key, sum(weight) AS f, row_number() OVER (ORDER BY sum(weight) DESC, key) AS rank
        FROM t GROUP BY key
        SQL
    my (@rows, @sizes);
    for my $sketch (@SKETCHES) {
        my $build = "cms_agg(key, weight, cms_empty($sketch->{epsilon}) ORDER BY i)";
        push @sizes, merge_of_parts($server, $sketch->{parts}, $build, "$sketch->{merge}(s)");
        my @errors = errors(
            $server,
            'SELECT f, rank, cms_estimate(s, key) AS estimate, b.* '
              . 'FROM merged, exact, cms_bounds(s, key) AS b',
            'SELECT min_phi * total FROM merged, cms_info(s)'
        );
        push @rows,
          row($data, $sketch->{name}, $has_targets ? $sketch->{limits} : [], $sizes[-1], @errors);
    }
    push @rows, datasketches($server, $data, @sizes[ 0, -1 ]) if $server->has_peer('datasketches');
    return @rows;
}

# For each of our sizes, the first that stores at least as many bytes or that holds every key.
sub datasketches {
    my ($server, $data, @our_sizes) = @_;
    my $as_text = q{regexp_replace(key::text, '/(32|128)$', '')};
    my $listed =
      'SELECT r.* FROM merged, frequent_strings_sketch_result_no_false_negatives(s, 0) AS r';
    my $ceiling = "SELECT max(upper_bound - lower_bound) FROM ($listed) AS listed";

    # It estimates 0 for a key that it does not list.
    my $answers = <<~"SQL";
        SELECT f, rank, coalesce(estimate, 0) AS estimate, coalesce(lower_bound, 0) AS lower_bound,
               coalesce(upper_bound, ($ceiling)) AS upper_bound
        FROM exact LEFT JOIN ($listed) AS listed ON str = $as_text
        SQL
    my ($lg, @rows) = (9);
    while (@our_sizes) {
        $lg++;
        my $size = merge_of_parts(
            $server, 30,
            "frequent_strings_sketch_build($lg, $as_text, weight ORDER BY i)",
            "frequent_strings_sketch_merge($lg, s)"
        );
        my $is_exact = ($server->value($ceiling) // 1) == 0;
        my @larger   = $is_exact ? () : grep { $_ > $size } @our_sizes;
        push @rows,
          row($data, "DataSketches, lg $lg", [], $size, errors($server, $answers, $ceiling))
          if @larger < @our_sizes;
        @our_sizes = @larger;
    }
    return @rows;
}

1;
