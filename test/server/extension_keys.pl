# Keys whose types other extensions define.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(has_extension start_node);

my $node = start_node('extension_keys');

sub ask { my ($sql) = @_; return $node->safe_psql('postgres', $sql) }

sub refusal {
    my ($query) = @_;
    return ($node->psql('postgres', "\\set VERBOSITY verbose\nSELECT $query"))[2];
}

# The groups of the values, alone, in a row and in an array, against listings and probes.
sub agrees_with_group_by {
    my ($type, $values, $groups, @ordered) = @_;
    ask("CREATE TYPE with_$type AS (k $type, n integer)");
    my %keys = ($type => 'v', "with_$type" => "(v, 1)::with_$type", "$type\[]" => 'ARRAY[v, NULL]');
    for my $key_type (sort keys %keys) {
        for my $method ('tracked', 'signed', $key_type eq $type ? @ordered : ()) {
            is(ask(<<~"SQL"), "$groups|$groups", "$key_type, $method");
                WITH input AS (SELECT $keys{$key_type} AS k, 1 << n::integer AS w
                               FROM unnest('$values'::$type\[]) WITH ORDINALITY AS u (v, n))
                SELECT count(*), count(*) FILTER (WHERE w = typed.estimate AND w = cms_estimate(s, k) AND w = cms_estimate(s, k::text)
                                                    AND w = cms_estimate(s, plain.key))
                FROM (SELECT cms_agg(k, w, cms_empty(method => '$method')) AS s FROM input) AS built,
                     LATERAL (SELECT * FROM cms_top(s, 99, NULL::$key_type)) AS typed
                     JOIN LATERAL cms_top(s, 99) AS plain USING (estimate)
                     LEFT JOIN (SELECT k, sum(w) AS w FROM input GROUP BY k) AS truth ON k = typed.key
                SQL
        }
    }
    return;
}

ask('CREATE SCHEMA mine; CREATE TYPE mine.citext AS ENUM ($$Web$$, $$web$$)');
is(
    ask(
        q{SELECT count(*) FROM cms_top((SELECT cms_agg(k) FROM unnest(enum_range(NULL::mine.citext)) AS k), 9)}
    ),
    2,
    'a name does not make a type citext'
);

SKIP: {
    skip 'citext is not installed', 1 if !has_extension('citext');
    ask('CREATE EXTENSION citext');
    agrees_with_group_by('citext', '{Web,WEB,web,db,db,"db ",""}', 4);
    like(refusal(q{cms_estimate(cms_add(NULL, 'Web'), 'Web'::citext)}),
        qr/42804/x, 'citext does not probe a sketch that tells case apart');

    my $sketch = ask(q{SELECT cms_agg(k) FROM unnest('{Web,WEB,web,db,db}'::citext[]) AS k});
    is(ask(<<~"SQL"), 't', 'it is known under another name, and through a domain');
        ALTER TYPE citext RENAME TO caseless;
        CREATE DOMAIN host AS caseless;
        SELECT cms_agg(k) = '$sketch' FROM unnest('{Web,WEB,web,db,db}'::host[]) AS k;
        SQL
    is(ask(<<~"SQL"), "web|3|3\ndb|2|2", 'its sketches outlive the extension');
        DROP EXTENSION citext CASCADE;
        SELECT key, estimate, cms_estimate('$sketch', upper(key)) FROM cms_top('$sketch', 9);
        SQL

    my $locale =
      $node->psql('postgres', q{CREATE DATABASE unicode TEMPLATE template0 LC_CTYPE 'C.UTF-8'});
    skip 'there is no locale C.UTF-8', 1 if $locale != 0;
    is($node->safe_psql('unicode', <<~'SQL'), '1|2', q{case follows the database's locale});
        CREATE EXTENSION countmin;
        CREATE EXTENSION citext;
        SELECT count(DISTINCT k), cms_estimate(cms_agg(k COLLATE "C"), U&'\00c9')
        FROM unnest(ARRAY[U&'\00c9', U&'\00e9']::citext[]) AS k;
        SQL
}

SKIP: {
    skip 'ip4r is not installed', 1 if !has_extension('ip4r');
    ask('CREATE EXTENSION ip4r');
    my %addresses = (
        ip4       => '{192.0.2.1,192.0.2.1,1.2.0.192,0.0.0.0,255.255.255.255}',
        ip6       => '{2001:db8::1,2001:DB8:0::1,::,::ffff:192.0.2.1,1:2:3:4:5:6:7:8}',
        ipaddress => '{192.0.2.1,::ffff:192.0.2.1,0.0.0.0,::,::0}',
    );
    for my $type (sort keys %addresses) {
        agrees_with_group_by($type, $addresses{$type}, 4, 'dyadic');
        is(ask(<<~"SQL"), 't', "$type gives the sketch that inet gives");
            SELECT cms_agg(k, 1, shape) = cms_agg(k::text::inet, 1, shape)
            FROM unnest('$addresses{$type}'::$type\[]) AS k, cms_empty(method => 'dyadic') AS shape
            SQL
    }
    like(
        refusal(q{cms_agg('192.0.2.1-192.0.2.9'::ip4r)}),
        qr/0A000 .* key::text/sx,
        'a range of addresses is refused, with a cast that keeps it'
    );

    # This has the name and the layout of ip4, but other code.
    ask(<<~'SQL');
        CREATE TYPE mine.ip4;
        CREATE FUNCTION mine.ip4_in(cstring) RETURNS mine.ip4 LANGUAGE internal STRICT AS 'float4in';
        CREATE FUNCTION mine.ip4_out(mine.ip4) RETURNS cstring LANGUAGE internal STRICT AS 'float4out';
        CREATE TYPE mine.ip4 (INPUT = mine.ip4_in, OUTPUT = mine.ip4_out, LIKE = real);
        SQL
    like(refusal(q{cms_agg('1'::mine.ip4)}), qr/0A000/x, 'a namesake is refused');
    ask('ALTER EXTENSION ip4r ADD TYPE mine.ip4');
    like(refusal(q{cms_agg('1'::mine.ip4)}), qr/0A000/x, 'also as a member of the extension');
}

done_testing();
