# A server with real flow records, for the real_flows_ tests. See docs/development.md.
package RealFlows;

use strict;
use warnings;

use Exporter qw(import);
use Test::More;

use Countmin qw(checkout start_node);

our @EXPORT_OK =
  qw(at_least at_most build complaints figures load merged sql start_or_skip $IN_PARALLEL);

our $IN_PARALLEL =
  'SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0;';

my %FILES = (backbone => 'flows_backbone_2019.csv.gz', lan => 'flows_lan_2012.csv.gz');
my $node;

sub start_or_skip {
    plan skip_all => 'the real flow records are not there'
      if grep { !-e checkout("flows/$_") } values %FILES;
    $node = start_node('real', conf => "jit = off\nmax_parallel_workers_per_gather = 0");
    return;
}

sub sql { my ($sql) = @_; return $node->safe_psql('postgres', $sql) }

# The warnings, notices and errors of a statement.
sub complaints { my ($sql) = @_; return ($node->psql('postgres', $sql))[2] }

# The columns of a query's one row.
sub figures { my ($sql) = @_; return split /[|]/x, sql($sql), -1 }

# Makes the table flows, where n is the place in the file, and exact, with each source's bytes as f.
sub load {
    my ($name) = @_;
    my $file = checkout("flows/$FILES{$name}");
    return sql(<<~"SQL");
        DROP TABLE IF EXISTS flows, exact CASCADE;
        CREATE UNLOGGED TABLE flows (ts timestamptz, src_ip inet, dst_ip inet, src_port int, dst_port int, proto int, packets bigint, bytes bigint, n serial);
        COPY flows (ts, src_ip, dst_ip, src_port, dst_port, proto, packets, bytes) FROM PROGRAM 'gzip -dc $file' CSV HEADER;
        CREATE UNLOGGED TABLE exact AS SELECT src_ip, sum(bytes) AS f, rank() OVER (ORDER BY sum(bytes) DESC) FROM flows GROUP BY 1;
        ANALYZE flows, exact;
        SQL
}

# Stores the sketch that a query gives as built.s.
sub build {
    my ($query, $settings) = @_;
    return sql(
        "DROP TABLE IF EXISTS built; @{[ $settings // q{} ]} CREATE TABLE built (s) AS $query");
}

# A query that cuts the file into parts, gives `$arguments` to cms_agg in each, and merges in order.
sub merged {
    my ($arguments, $parts, $merge) = @_;
    $parts //= 30;
    $merge //= 'cms_merge_agg';
    return <<~"SQL";
        SELECT $merge(s ORDER BY part)
        FROM (SELECT (n - 1) * $parts / (SELECT count(*) FROM flows) AS part, cms_agg($arguments ORDER BY n) AS s
              FROM flows GROUP BY 1) AS parts
        SQL
}

# Reports a figure, and tests it. A NULL fails.
sub compare {
    my ($operator, $figure, $limit, $name) = @_;
    local $Test::Builder::Level = $Test::Builder::Level + 2;
    note "$name: $figure, limit $limit";
    return length $figure ? cmp_ok($figure, $operator, $limit, $name) : fail($name);
}

sub at_most  { my @arguments = @_; return compare('<=', @arguments) }
sub at_least { my @arguments = @_; return compare('>=', @arguments) }

1;
