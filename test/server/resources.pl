# Memory stays flat, and long work answers a cancel.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(start_node @METHODS);
use Memory   qw(growth_in_mb);

my $node = start_node('resources',
    conf => "jit = off\nmax_parallel_workers_per_gather = 0\nshared_buffers = 256MB");
$node->safe_psql('postgres', <<~'SQL');
    CREATE TABLE stored AS
      SELECT method, cms_agg(i, i, cms_empty(0.01, method => method)) AS s
      FROM unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method, generate_series(1, 300) AS i GROUP BY 1;
    CREATE FUNCTION cancel_self() RETURNS integer LANGUAGE plpgsql AS
      $$ BEGIN RETURN pg_cancel_backend(pg_backend_pid())::integer; END $$;
    SQL

# Each statement fails after it has allocated. The loop raises an error if one does not.
my @failing = (
    [ numeric_value_out_of_range  => 'cms_scale(s, 1e18::bigint)' ],
    [ invalid_parameter_value     => 'cms_heavy(s, 1e-9)' ],
    [ invalid_text_representation => q{cms_estimate(s, 'x')} ],
    [ invalid_text_representation => 'left(s::text, -8)::cms' ],
    [ datatype_mismatch           => 'cms_top(s, 1, NULL::inet)' ],
    [
        numeric_value_out_of_range =>
          '(SELECT cms_agg(i, 1e17, s) FROM generate_series(1, 99) AS i)'
    ],
);

sub repeated {
    my ($times, @cases) = @_;
    my $body = join q{}, map { <<~"SQL" } @cases;
        BEGIN
          PERFORM $_->[1] FROM stored WHERE method = ('{@{[ join ',', @METHODS ]}}'::text[])[1 + n % 4];
          RAISE 'no error';
        EXCEPTION WHEN $_->[0] THEN NULL;
        END;
        SQL
    return "DO \$\$ BEGIN FOR n IN 1..$times LOOP $body END LOOP; END \$\$";
}

my $rounds = int(10_000 / @failing) + 1;
cmp_ok(growth_in_mb($node, repeated(40, @failing), repeated($rounds, @failing), 'VmSize'),
    '<', 2, 'memory is flat over 10,000 errors');
my $cancelled =
  [ query_canceled =>
      '(SELECT cms_agg(i, CASE i WHEN 80 THEN cancel_self() ELSE 1 END, s) FROM generate_series(1, 99) AS i)'
  ];
cmp_ok(growth_in_mb($node, repeated(40, $cancelled), repeated(10_000, $cancelled), 'VmSize'),
    '<', 2, 'memory is flat over 10,000 cancels');

my %bounded = (
    '200,000 groups of three rows' => [
        30,
        'SELECT count(s) FROM (SELECT cms_agg(i) AS s FROM generate_series(1, 600000) AS i GROUP BY i % 200000) AS g'
    ],
    'a merge of 10,000 sketches' => [
        5,
        q{SELECT cms_total(cms_merge_agg(s)) FROM stored, generate_series(1, 10000) WHERE method = 'tracked'}
    ],
    'probes that alternate sketches' => [
        5,
        q{SELECT sum(cms_estimate(s, '1')) FROM generate_series(1, 2000) AS i, LATERAL (SELECT s FROM stored WHERE i > 0 OFFSET 0) AS each}
    ],
    'a short literal of the largest shape' => [
        5,
        'SELECT cms_top(s + s, 9), cms_norm(s, 2) FROM (SELECT cms_add(cms_empty(width => 16777216, depth => 2, capacity => 1), 1)::text::cms) AS t (s)'
    ],
);
for my $name (sort keys %bounded) {
    my ($limit, $work) = @{ $bounded{$name} };
    cmp_ok(growth_in_mb($node, 'SELECT cms_empty()', $work, 'VmPeak'),
        '<', $limit, "$name: under $limit MB");
}

# The most counters, and keys that come close to their own limit or pass it.
for my $case ([ 4100, '00000|t' ], [ 4200, '54000|' ]) {
    my ($keys, $expected) = @{$case};
    my (undef, $output)   = $node->psql('postgres', <<~"SQL", on_error_stop => 0);
        \\set large ''
        SELECT pg_column_size(cms_agg(CASE WHEN i <= $keys THEN repeat(md5(i::text), 2030) ELSE i::text END, 9000 - i,
                                      cms_empty(width => 16777216, depth => 2, capacity => 4200))) > 250e6 AS large
        FROM generate_series(1, 8000) AS i \\gset
        SELECT :'SQLSTATE', :'large';
        SQL
    is($output, $expected, "the largest shape with $keys keys of 65 kB");
}

# Single calls on large sketches. The timeout falls inside the call, which must then end at once.
$node->safe_psql('postgres', <<~'SQL');
    CREATE UNLOGGED TABLE large AS
      SELECT method, (SELECT cms_agg(hashint8extended(i, 0), 1 + i % 1000, cms_empty(epsilon, method => method, key_bytes => 8))
                      FROM generate_series(1, n) AS i) AS s
      FROM (VALUES ('tracked', 1e-6, 1000000), ('dyadic', 3e-5, 300000), ('signed', 2e-5, 300000), ('countsketch', 2e-5, 300000),
                   ('sample', 4e-6, 1000000)) AS v (method, epsilon, n);
    SQL
for my $method (@METHODS, 'sample') {
    for my $call ('cms_residual(s, 1000000)', 's::text::cms') {
        my (undef, $output) = $node->psql('postgres', <<~"SQL", on_error_stop => 0);
            SELECT clock_timestamp() AS start \\gset
            SET statement_timeout = 80;
            SELECT count($call) FROM large, generate_series(1, 1000) WHERE method = '$method';
            \\set code :SQLSTATE
            RESET statement_timeout;
            SELECT :'code', clock_timestamp() - :'start' < '1.08 s';
            SQL
        is($output, '57014|t', "$method: $call answers a cancel within a second");
    }
}

done_testing();
