# Dump and restore, and binary COPY.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(load_flows start_node);

my $node      = start_node('backup');
my $directory = PostgreSQL::Test::Utils::tempdir();
load_flows($node, 3000);

# The extension moves out of public, and nothing below has a search_path.
$node->safe_psql('postgres', <<~'SQL');
    CREATE SCHEMA sketch;
    ALTER EXTENSION countmin SET SCHEMA sketch;
    ALTER ROLE CURRENT_USER SET search_path = '';
    SET search_path = '';
    CREATE TYPE public.service AS ENUM ('web', 'dns', 'other');
    CREATE TABLE public.stored AS
      SELECT method, sketch.cms_agg(src_ip, bytes, sketch.cms_empty(method => method)) AS s
      FROM public.flows, unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method GROUP BY 1;
    CREATE MATERIALIZED VIEW public.services AS
      SELECT ts::date AS day,
             sketch.cms_agg(CASE dst_port WHEN 443 THEN 'web' WHEN 53 THEN 'dns' ELSE 'other' END::public.service, bytes) AS s
      FROM public.flows GROUP BY 1;
    CREATE UNIQUE INDEX ON public.services (day);
    CREATE TABLE public.services_before AS TABLE public.services;
    SQL

my $answers = <<~'SQL';
    SELECT method, md5(s::text), h.* FROM public.stored, sketch.cms_heavy(s, 0.02) AS h ORDER BY 1, 4, 3;
    SELECT day, a.s OPERATOR(sketch.=) b.s, sketch.cms_estimate(a.s, 'dns'::public.service), h.*
    FROM public.services AS a JOIN public.services_before AS b USING (day),
         sketch.cms_top(a.s OPERATOR(sketch.+) b.s, 3, NULL::public.service) AS h ORDER BY day, key;
    SQL
my $expected = $node->safe_psql('postgres', $answers);
like($expected, qr/^tracked .* ^2025-03-09\|t\|\d+\|web\|/msx, 'there are answers to compare');

for my $format (qw(plain custom)) {
    my $dump = "$directory/$format";
    $node->safe_psql('postgres', "CREATE DATABASE $format TEMPLATE template0");
    $node->command_ok([ 'pg_dump', "--format=$format", "--file=$dump", 'postgres' ],
        "$format: dump");
    $node->command_ok(
        $format eq 'plain'
        ? [ qw(psql -X -v ON_ERROR_STOP=1 -d plain -f), $dump ]
        : [ qw(pg_restore --exit-on-error -d custom),   $dump ],
        "$format: restore"
    );
    is($node->safe_psql($format, $answers), $expected, "$format: the same answers");
    $node->safe_psql($format, 'REFRESH MATERIALIZED VIEW CONCURRENTLY public.services');
    is($node->safe_psql($format, $answers), $expected, "$format: the same after a refresh");
}

$node->safe_psql('postgres', <<~"SQL");
    COPY (SELECT s FROM public.stored ORDER BY method) TO '$directory/out' (FORMAT binary);
    CREATE TABLE public.copied (n serial, s sketch.cms);
    COPY public.copied (s) FROM '$directory/out' (FORMAT binary);
    COPY (SELECT s FROM public.copied ORDER BY n) TO '$directory/again' (FORMAT binary);
    SQL
ok(slurp_file("$directory/out") eq slurp_file("$directory/again"), 'binary COPY keeps the bytes');

my %damage = (
    junk    => q{'junk'::bytea},
    empty   => q{''::bytea},
    cut     => 'substr(b, 1, length(b) - 1)',
    longer  => q{b || '\x00'::bytea},
    altered => 'set_bit(b, 8000, 1 - get_bit(b, 8000))',
);
for my $kind (sort keys %damage) {
    my (undef, $output) = $node->psql('postgres', <<~"SQL", on_error_stop => 0);
        COPY (SELECT $damage{$kind} FROM public.stored, sketch.cms_send(s) AS b) TO '$directory/bad' (FORMAT binary);
        COPY public.copied (s) FROM '$directory/bad' (FORMAT binary);
        SELECT :'SQLSTATE', count(*) FROM public.copied;
        SQL
    is($output, '22P03|4', "binary COPY refuses $kind values, and the connection lives");
}

done_testing();
