# How well one sample sketch answers GROUP BY on parts of its key, beside a uniform sample of rows.
package Bench::Part::DrillDown;

use strict;
use warnings;

use List::Util qw(pairkeys pairmap);

use Bench::FlowFile;
use Bench::Flows  qw(flow_columns);
use Bench::Report qw(figure print_table);

my @KEY =
  (src_ip => 'inet', dst_ip => 'inet', src_port => 'int', dst_port => 'int', proto => 'int');
my $KEY_COLUMNS = join ', ', pairkeys @KEY;
my $SEEDS       = 'generate_series(1, 5) AS seed';

# Draws in key order cancel on the leading column, so only the later ones can have tight error bars.
my @LEADING_VIEWS = ('src_ip', 'network(set_masklen(src_ip, 16))', '(src_ip, src_port)');
my @LATER_VIEWS   = ('dst_ip', 'network(set_masklen(dst_ip, 24))', 'src_port', 'dst_port');

my %ERROR_TARGET = (flows_backbone_2019 => '<= 400', flows_lan_2012 => '<= 60');

sub measure {
    my ($server) = @_;
    $server->generate('i, ' . flow_columns(), $server->rows / 10);
    my @rows = compare($server, 'generated');
    for my $path (Bench::FlowFile::paths()) {
        push @rows, compare($server, Bench::FlowFile::name($path)) if load($server, $path);
    }
    return print_table(
        'Drilling down (errors in millionths of the total)',
        [
            'data', 'summary', 'stored',
            'error, top 20',
            'within two standard errors',
            'standard / true error, later columns'
        ],
        @rows
    );
}

sub load {
    my ($server, $path) = @_;
    my %has     = map { $_ => 1 } Bench::FlowFile::load($server, $path);
    my @columns = (@KEY, bytes => 'bigint');
    my @missing = grep { !$has{$_} } pairkeys @columns;
    my $casts   = join ', ', pairmap { "trim($a)::$b AS $a" } @columns;
    my $query   = "SELECT row_number() OVER () AS i, $casts FROM csv WHERE bytes IS NOT NULL";
    return 1 if !@missing && eval { $server->store('t', $query) };
    my $reason = @missing ? "it lacks @missing" : $server->db->errstr;
    print "\n$path is left out of drilling down: $reason\n";
    return 0;
}

# A query for each view, with the rows (view, is_later, value, `$sums`). `$rest` follows GROUP BY.
sub by_view {
    my ($table, $sums, $rest) = @_;
    my %is_later = map { $_ => 1 } @LATER_VIEWS;
    return join 'UNION ALL ', map { <<~"SQL" } @LEADING_VIEWS, @LATER_VIEWS;
        (SELECT '$_' AS view, @{[ $is_later{$_} ? 'true' : 'false' ]} AS is_later,
                ($_)::text AS value, $sums
         FROM $table GROUP BY $_ $rest)
        SQL
}

# The mean error, the percentage covered and the width, for the rows of each seed in `sampled`.
sub errors {
    my ($server) = @_;
    my $estimates =
      by_view('sampled', 'seed, sum(bytes) AS estimate, sum(variance) AS variance', ', seed');
    return $server->row(<<~"SQL");
        SELECT 1e6 * avg(abs(error)) / (SELECT sum(bytes) FROM t),
               100 * avg((abs(error) <= 2 * sqrt(variance))::integer),
               sqrt(sum(variance) FILTER (WHERE is_later)
                    / nullif(sum(error ^ 2) FILTER (WHERE is_later), 0))
        FROM (SELECT is_later, coalesce(estimate, 0) - truth AS error,
                     coalesce(variance, 0) AS variance
              FROM top_values CROSS JOIN $SEEDS
                   LEFT JOIN ($estimates) AS estimates USING (view, is_later, value, seed)) AS cases
        SQL
}

sub sketch_row {
    my ($server, $data) = @_;
    $server->store('merged', <<~"SQL");
        SELECT seed, cms_merge_agg(s ORDER BY part) AS s
        FROM $SEEDS, cms_empty(method => 'sample', seed => seed) AS shape,
             LATERAL (SELECT (i - 1) * 30 / (SELECT max(i) FROM t) AS part,
                             cms_agg(($KEY_COLUMNS), bytes, shape) AS s
                      FROM t GROUP BY 1) AS parts
        GROUP BY seed
        SQL
    my $fields = join ', ', pairmap { "$a $b" } @KEY;
    $server->store('sampled',
        "SELECT seed, r.* FROM merged, cms_rows(s) AS r ($fields, bytes bigint, variance float8)");
    my $size = $server->value('SELECT max(pg_column_size(s)) FROM merged');
    my ($error, $covered, $width) = errors($server);
    my $work = "sample of $data";
    return [
        $data,
        'sample',
        figure("$work: stored",                     $size / 1000, ' kB', '<= 90'),
        figure("$work: error",                      $error,       q{},   $ERROR_TARGET{$data}),
        figure("$work: within two standard errors", $covered,     '%',   '>= 90'),
        defined $width ? figure("$work: standard / true error", $width, 'x', '<= 4') : q{},
    ];
}

sub uniform_row {
    my ($server, $data) = @_;
    my $rows = $server->value('SELECT count(*) FROM t');
    my $kept = $server->value("SELECT least(capacity, $rows) FROM merged, cms_info(s) LIMIT 1");
    $server->store('sampled', <<~"SQL");
        SELECT seed, $KEY_COLUMNS, bytes::numeric * $rows / $kept AS bytes, NULL::float8 AS variance
        FROM $SEEDS, LATERAL (SELECT * FROM t ORDER BY unit_random(i, -seed) LIMIT $kept) AS drawn
        SQL
    my ($error) = errors($server);
    return [ $data, 'as many uniform rows', q{}, sprintf('%.0f', $error), q{}, q{} ];
}

sub compare {
    my ($server, $data) = @_;
    $server->progress("  drilling down on $data");
    $server->store('top_values',
        by_view('t', 'sum(bytes) AS truth', 'ORDER BY truth DESC, value LIMIT 20'));
    return sketch_row($server, $data), uniform_row($server, $data);
}

1;
