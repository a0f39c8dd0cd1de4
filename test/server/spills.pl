# Grouped builds and sliding frames: memory follows work_mem, and temporary files behave.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(start_node);
use Memory   qw(growth_in_mb);

my $node = start_node('spills',
    conf => "jit = off\nmax_parallel_workers_per_gather = 0\nshared_buffers = 256MB");
my $elsewhere = PostgreSQL::Test::Utils::tempdir();
$node->safe_psql('postgres', <<~"SQL");
    CREATE TABLESPACE elsewhere LOCATION '$elsewhere';
    CREATE UNLOGGED TABLE t WITH (autovacuum_enabled = off) AS
      SELECT i, 0 AS stale, hashint4(i) AS key FROM generate_series(1, 20) AS i;
    ANALYZE t;
    INSERT INTO t SELECT i, i % 1000, hashint4(i) FROM generate_series(21, 1500000) AS i;
    CREATE UNLOGGED TABLE parts AS SELECT i / 3000 AS part, cms_agg(key) AS s FROM t GROUP BY 1;
    CREATE FUNCTION temporary_files(tablespace name DEFAULT 'pg_default') RETURNS bigint
      RETURN (SELECT count(*) FROM pg_tablespace, pg_ls_tmpdir(oid) WHERE spcname = tablespace);
    SQL

sub grouped {
    my ($sketches, $groups, $rows) = @_;
    $rows //= 'true';
    return "SELECT count(g) FROM (SELECT $sketches FROM t WHERE $rows GROUP BY $groups) AS g";
}

sub of_method { my ($method) = @_; return "cms_agg(key, 1, cms_empty(method => '$method'))" }

# Kept whole, each of these would take several hundred MB.
my %bounded = (
    'stale statistics'         => grouped('cms_agg(key)', 'stale'),
    'tiny groups before large' =>
      grouped('cms_agg(key)', 'CASE WHEN i < 30000 THEN -i ELSE stale END'),
    'groups that take turns'   => grouped(of_method('signed'), 'i / 12000', 'i < 1200000'),
    'long groups, interleaved' =>
      grouped('cms_agg(md5(key::text)::uuid, 1, cms_empty(0.0001))', 'i % 40'),
    'several sketches' =>
      grouped(join(', ', map { "cms_agg(key, $_) AS s$_" } 1 .. 6), 'i % 200', 'i < 500000'),
    'grouping sets' =>
      grouped('cms_agg(key)', 'GROUPING SETS (i % 300, i % 301, i % 7)', 'i < 700000'),
    'long keys' => grouped(q{cms_agg(rpad(key::text, 2000, 'x'))}, 'i % 200', 'i < 100000'),
    'samples'   => grouped(of_method('sample'), 'i % 200'),
    'rescans'   => 'SELECT sum(('
      . grouped('cms_agg(key)', 'stale', 'i < 500000 + n')
      . ')) FROM generate_series(1, 4) AS n',
    'merges' =>
      'SELECT count(g) FROM (SELECT cms_merge_agg(s) FROM parts, generate_series(1, 4) GROUP BY part) AS g',
    'a long sliding frame' =>
      'SELECT count(w) FROM (SELECT cms_total(cms_merge_agg(s) OVER (ORDER BY part ROWS 400 PRECEDING)) FROM parts) AS w',
);
for my $name (sort keys %bounded) {
    cmp_ok(
        growth_in_mb($node, 'SET enable_sort = off; SELECT cms_empty()', $bounded{$name}, 'VmPeak'),
        '<', 40, "$name: under 40 MB"
    );
}

my %spilling = (
    groups => 'SELECT cms_total(cms_agg(key)) AS total FROM t WHERE i < 300000 GROUP BY i % 50',
    frame  =>
      'SELECT cms_total(cms_merge_agg(s) OVER (ROWS BETWEEN CURRENT ROW AND 60 FOLLOWING)) AS total FROM parts WHERE part < 90',
);

# The output, which ends with the statement's SQLSTATE and the files that are left.
sub outcome {
    my ($setup, $statement) = @_;
    return ($node->psql('postgres', <<~"SQL", on_error_stop => 0))[ 1, 2 ];
        SET work_mem = '256kB'; SET enable_sort = off; $setup;
        $statement;
        \\set code :SQLSTATE
        RESET ALL;
        SELECT :'code', temporary_files() + temporary_files('elsewhere');
        SQL
}

for my $name (sort keys %spilling) {
    my $query  = $spilling{$name};
    my $cursor = "BEGIN; DECLARE c CURSOR FOR $query; MOVE c";
    my $stop   = sub { "SELECT count($_[0]) FROM ($query OFFSET 0) AS q" };
    my %cases  = (
        'success'  => [ q{}, $stop->('total'),                                    '00000|0' ],
        'LIMIT'    => [ q{}, "SELECT FROM ($query) AS q WHERE total > 0 LIMIT 1", '00000|0' ],
        'an error' => [ q{}, $stop->('1 / (total - total)'),                      '22012|0' ],
        'a cancel' =>
          [ q{}, $stop->('pg_cancel_backend(pg_backend_pid()) AND total > 0'), '57014|0' ],
        'an error that is caught' => [
            q{},
            "DO \$\$ BEGIN PERFORM 1 / (total - total) FROM ($query) AS q; EXCEPTION WHEN division_by_zero THEN END \$\$",
            '00000|0'
        ],
        'temp_file_limit' => [ q{SET temp_file_limit = '100kB'}, $stop->('total'), '53400|0' ],
        'enough work_mem' =>
          [ q{SET temp_file_limit = 0; SET work_mem = '64MB'}, $stop->('total'), '00000|0' ],
        'temp_tablespaces' => [
            "SET temp_tablespaces = elsewhere; $cursor",
            q{SELECT temporary_files(), temporary_files('elsewhere') > 0; ROLLBACK},
            "0|t\n00000|0"
        ],
    );
    for my $case (sort keys %cases) {
        my ($setup, $statement, $expected) = @{ $cases{$case} };
        my ($output, $errors) = outcome($setup, $statement);
        like(
            "$output\n$errors",
            qr/^\Q$expected\E\n(?!.*WARNING)/msx,
            "$name, $case: no file is left"
        );
    }
}

# The next temporary file of this backend is a link to a device that is always full.
SKIP: {
    skip 'there is no /dev/full', scalar keys %spilling if !-c '/dev/full';
    for my $name (sort keys %spilling) {
        my $link = $node->data_dir . '/base/pgsql_tmp/pgsql_tmp';
        my ($output, $errors) = outcome(
            "SELECT pg_backend_pid() AS pid \\gset\n\\setenv PID :pid\n\\! ln -s /dev/full $link\$PID.0\n",
            "SELECT count(total) FROM ($spilling{$name}) AS q"
        );
        like(
            "$output $errors",
            qr/^53100\|0 .* HINT: .* temp_tablespaces/msx,
            "$name, a full disk: no file is left"
        );
    }
}

# Each group turns hot and cold many times over, and what it leaves behind in the file is reused.
my ($output) = outcome(
    q{SET temp_file_limit = '8MB'},
    'SELECT sum(total) FROM (SELECT cms_total(cms_agg(key)) AS total FROM (TABLE t UNION ALL TABLE t) AS twice GROUP BY i % 3) AS g'
);
is($output, "3000000\n00000|0", 'the file does not grow with the rows');

($output) = outcome(q{SET temp_file_limit = '8MB'}, <<~'SQL');
    SELECT cms_total(cms_merge_agg(s) OVER (ORDER BY part ROWS BETWEEN CURRENT ROW AND 1439 FOLLOWING))
    FROM (SELECT (i - 1) / 10 AS part, cms_agg(key) AS s FROM t WHERE i <= 20000 GROUP BY 1) AS small
    OFFSET 2 LIMIT 1
    SQL
is($output, "14400\n00000|0", 'nor is it large for a frame of small sketches');

done_testing();
