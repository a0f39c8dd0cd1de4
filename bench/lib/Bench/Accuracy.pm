# Accuracy for the bytes stored, against exact sums. Each sketch is merged from 30 parts in row order, and each
# estimate is the sketch's upper bound, so neither side ever answers low.
package Bench::Accuracy;

use strict;
use warnings;

use Carp           qw(croak);
use File::Basename qw(basename);
use IO::Uncompress::Gunzip;

use Bench::Table qw(print_table);

sub measure {
    my ($server) = @_;
    my @rows;
    for my $spread (qw(zipf uniform)) {
        $server->generate("i, inet_key($spread(i, 1)) AS key, flow_bytes(i) AS weight",
            $server->rows / 5);
        push @rows, compare($server, $spread);
    }
    if ($ENV{FLOWS}) {
        load_csv($server, $ENV{FLOWS}, $ENV{KEY} || 'src_ip', $ENV{WEIGHT} || 'bytes');
        push @rows, compare($server, basename $ENV{FLOWS});
    }
    print "\nErrors, widths and phi are in millionths of the total.\n";
    print_table(
        [
            'data',
            'sketch',
            'stored kB',
            'error, top 100',
            'width, top 100',
            'error, all',
            'smallest phi'
        ],
        @rows
    );
    return;
}

# The file has a header and may be gzipped. Its keys count as inet if they all are addresses.
sub load_csv {
    my ($server, $path, @wanted) = @_;
    my $file  = IO::Uncompress::Gunzip->new($path, MultiStream => 1) or croak "cannot read $path";
    my @names = map { s/^[\s"]+|[\s"]+$//gr } split /,/, (<$file> // q{}) =~ s/^\xEF\xBB\xBF//r;
    for my $name (@wanted) {
        next if grep { $_ eq $name } @names;
        die "$path has no column '$name'. Set KEY and WEIGHT to two of: @names\n";
    }
    my $db      = $server->db;
    my @columns = map { $db->quote_identifier($_) } @names;
    my ($key, $weight) = map { $db->quote_identifier($_) } @wanted;
    $server->run('CREATE UNLOGGED TABLE csv (' . join(', ', map { "$_ text" } @columns) . ')');
    $server->run('COPY csv FROM STDIN CSV');
    while (my $line = <$file>) { $db->pg_putcopydata($line) }
    $db->pg_putcopyend;

    my $type = eval { $server->run("SELECT count(trim($key)::inet) FROM csv") } ? 'inet' : 'text';
    return $server->run(<<~"SQL");
        DROP TABLE t;
        CREATE UNLOGGED TABLE t AS
          SELECT row_number() OVER () AS i, trim($key)::$type AS key, ${weight}::bigint AS weight
          FROM csv WHERE $key IS NOT NULL AND $weight IS NOT NULL
        SQL
}

sub merge_of_parts {
    my ($server, $build, $merge) = @_;
    $server->run(<<~"SQL");
        DROP TABLE IF EXISTS merged;
        CREATE TABLE merged AS SELECT $merge AS s
          FROM (SELECT $build AS s FROM t GROUP BY (i - 1) * 30 / (SELECT max(i) FROM t)) AS parts
        SQL
    return $server->value('SELECT pg_column_size(s) FROM merged');
}

# `$bounds` gives f, rank, lower_bound and upper_bound for every key.
sub errors {
    my ($server, $bounds, $ceiling) = @_;
    my $total = $server->value('SELECT sum(f) FROM exact');
    return map { sprintf '%.1f', 1e6 * $_ / $total } $server->row(<<~"SQL");
        SELECT avg(upper_bound - f) FILTER (WHERE rank <= 100),
               avg(upper_bound - lower_bound) FILTER (WHERE rank <= 100),
               avg(upper_bound - f), ($ceiling)
        FROM ($bounds) AS bounds
        SQL
}

sub compare {
    my ($server, $data) = @_;
    $server->progress("  comparing on $data");
    $server->run(<<~'SQL');
        DROP TABLE IF EXISTS exact;
        CREATE TABLE exact AS
          SELECT key, sum(weight) AS f, row_number() OVER (ORDER BY sum(weight) DESC) AS rank
          FROM t GROUP BY key
        SQL
    my $size = merge_of_parts($server, 'cms_agg(key, weight ORDER BY i)', 'cms_merge_agg(s)');
    my @rows = [
        $data,
        'countmin',
        int($size / 1000),
        errors(
            $server,
            'SELECT f, rank, b.* FROM merged, exact, cms_bounds(s, key) AS b',
            'SELECT min_phi * total FROM merged, cms_info(s)'
        )
    ];
    push @rows, datasketches($server, $data, $size) if $server->has_peer('datasketches');
    return @rows;
}

# At the first size that stores at least as many bytes, or that holds every key.
sub datasketches {
    my ($server, $data, $our_size) = @_;
    my $as_text = q{regexp_replace(key::text, '/(32|128)$', '')};
    my $listed =
      'SELECT r.* FROM merged, frequent_strings_sketch_result_no_false_negatives(s, 0) AS r';
    my $ceiling = "SELECT max(upper_bound - lower_bound) FROM ($listed) AS listed";
    my ($lg, $size) = (9, 0);
    while ($size < $our_size) {
        $lg++;
        $size = merge_of_parts(
            $server,
            "frequent_strings_sketch_build($lg, $as_text, weight ORDER BY i)",
            "frequent_strings_sketch_merge($lg, s)"
        );
        last if ($server->value($ceiling) // 1) == 0;
    }
    my $bounds = <<~"SQL";
        SELECT f, rank, coalesce(lower_bound, 0) AS lower_bound,
               coalesce(upper_bound, ($ceiling)) AS upper_bound
        FROM exact LEFT JOIN ($listed) AS listed ON str = $as_text
        SQL
    return [ $data, "DataSketches, lg $lg", int($size / 1000), errors($server, $bounds, $ceiling) ];
}

1;
