# Roles, JIT, encodings and collations.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(load_flows start_node);

my $node = start_node('settings', conf => 'max_parallel_workers_per_gather = 0');

$node->safe_psql('postgres', 'CREATE ROLE analyst LOGIN; CREATE DATABASE theirs OWNER analyst');
is(
    $node->safe_psql('theirs',
        <<~'SQL'), 'off|1|34', 'a role that is no superuser installs, uses and drops it');
    SET SESSION AUTHORIZATION analyst;
    CREATE SCHEMA analyst;
    CREATE EXTENSION countmin SCHEMA analyst;
    SELECT current_setting('is_superuser'), key, estimate FROM cms_heavy((SELECT cms_agg(i % 3) FROM generate_series(1, 100) AS i), 0.34);
    DROP EXTENSION countmin;
    SQL

load_flows($node, 3000);
my $query = <<~'SQL';
    SELECT method, md5(s::text), cms_estimate(s, '10.55.121.177'), h.*
    FROM (SELECT method, cms_agg(src_ip, bytes, cms_empty(method => method)) AS s
          FROM flows, unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method GROUP BY 1) AS built,
         cms_heavy(s, 0.02, NULL::inet) AS h ORDER BY 1, key
    SQL
my $force_jit = join q{}, map { "SET jit_${_}above_cost = 0;" } q{}, 'inline_', 'optimize_';
SKIP: {
    skip 'this server has no JIT', 2
      if $node->safe_psql('postgres', 'SELECT pg_jit_available()') ne 't';
    like(
        $node->safe_psql('postgres', "$force_jit EXPLAIN ANALYZE $query"),
        qr/Inlining\ true/x,
        'JIT is forced on'
    );
    is(
        $node->safe_psql('postgres', "$force_jit $query"),
        $node->safe_psql('postgres', "SET jit = off; $query"),
        'JIT changes no answer'
    );
}

$node->safe_psql('postgres', q{CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'});
$node->safe_psql('latin',    'CREATE EXTENSION countmin');
my %spelling = (UTF8 => "caf\xc3\xa9", LATIN1 => "caf\xe9");
my %sketches;
for my $database (qw(postgres latin)) {
    $node->safe_psql($database, q{CREATE TYPE drink AS ENUM (U&'caf\00e9')});
    for my $client (sort keys %spelling) {
        my $word = $spelling{$client};
        my $local =
          $client eq 'UTF8'
          ? q{'ISO'; SET TimeZone = 'UTC'}
          : q{'German'; SET TimeZone = 'Asia/Tokyo'};
        my $result = $node->safe_psql($database, <<~"SQL");
            SET client_encoding = '$client';
            SET DateStyle = $local;
            SELECT cms_add(NULL, ('$word'::text, ARRAY['$word'::drink], '$word'::char(9), timestamptz '2025-01-02 03:04Z'));
            SELECT key, cms_estimate(s, '$word') FROM cms_add(NULL, '$word'::name) AS s, cms_top(s, 1);
            SQL
        my ($sketch, $key) = split /\n/x, $result;
        $sketches{$sketch}++;
        is($key, "$word|1", "$database, client $client: the key comes back");
    }
}
is_deeply([ values %sketches ], [4], 'all encodings and settings give one sketch');

sub sqlstate {
    my ($database, $sql) = @_;
    return substr(($node->psql($database, "$sql;\n\\echo :SQLSTATE", on_error_stop => 0))[1], -5);
}

my $snowman = $node->safe_psql('postgres', q{SELECT cms_add(NULL, U&'\2603')});
is(sqlstate('latin', "SELECT cms_top('$snowman', 1)"),
    '22P05', 'a key that the database cannot spell is an error');

for my $encoding (qw(EUC_JP SQL_ASCII)) {
    $node->safe_psql('postgres',
        qq{CREATE DATABASE "$encoding" TEMPLATE template0 ENCODING '$encoding'});
    $node->safe_psql($encoding, 'CREATE EXTENSION countmin');
}
is(
    $node->safe_psql('EUC_JP',
        <<~'SQL'), '2|1|2', 'what is one character in UTF-8 is one key, but two as bytea');
    SELECT groups, (SELECT count(*) FROM cms_top(as_text, 9)), (SELECT count(*) FROM cms_top(as_bytes, 9))
    FROM (SELECT count(DISTINCT k) AS groups, cms_agg(k) AS as_text, cms_agg(convert_to(k, 'EUC_JP')) AS as_bytes
          FROM unnest(ARRAY[E'\xa2\xe2', E'\xad\xf0']) AS k) AS built
    SQL
is(sqlstate('SQL_ASCII', q{SELECT cms_agg(E'caf\xe9'::text)}),
    '22021', 'SQL_ASCII text must be UTF-8');
is($node->safe_psql('SQL_ASCII', <<~'SQL'), '\x636166e9', 'other text there can count as bytea');
    SELECT key FROM cms_top(cms_add(NULL, convert_to(E'caf\xe9', 'SQL_ASCII')), 1)
    SQL

# The server sorts these fields one way in LATIN1 and the other in UTF-8.
my $document = q{SELECT cms_add(NULL, '{"\u00e9": 1, "ab": "\u00e9"}'::jsonb)};
is(
    $node->safe_psql('latin',    $document),
    $node->safe_psql('postgres', $document),
    'jsonb gives one sketch in any encoding'
);

SKIP: {
    my $created = sqlstate('postgres',
        q{CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)}
    );
    skip 'this server has no ICU', 9 if $created ne '00000';
    for my $key (q{'a' COLLATE loose}, q{(1, 'a' COLLATE loose)}, q{ARRAY['a' COLLATE loose]}) {
        is(sqlstate('postgres', "SELECT cms_agg($key)"), '0A000', "$key is refused");
    }
    is(sqlstate('postgres', q{SELECT cms_estimate(cms_add(NULL, 'a'), 'A' COLLATE loose)}),
        '0A000', 'so is such a probe');
    my $from =
      q{FROM (SELECT 'a'::text COLLATE loose AS loose, '1'::text COLLATE "C" AS strict) AS t};
    for my $over (q{}, ' OVER ()') {
        is(sqlstate('postgres', "SELECT cms_agg(loose, strict)$over $from"),
            '0A000', "the weight's collation does not hide the key's$over");
        is(
            sqlstate(
                'postgres', "SELECT cms_agg(strict, '1' COLLATE loose)$over, max(loose)$over $from"
            ),
            '00000',
            "nor does it count against the key$over"
        );
    }
    is(sqlstate('postgres', qq{SELECT cms_agg(lower(loose) COLLATE "C") $from}),
        '00000', 'the hint works');
}

done_testing();
