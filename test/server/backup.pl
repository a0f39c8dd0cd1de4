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
    CREATE DOMAIN public.fine AS sketch.cms(0.0001);
    CREATE TABLE public.shaped (s sketch.cms(dyadic, 0.001), many sketch.cms(dyadic)[], fine public.fine);
    INSERT INTO public.shaped SELECT s, ARRAY[s], sketch.cms_empty(0.0001) FROM public.stored WHERE method = 'dyadic';
    SQL

my $answers = <<~'SQL';
    SELECT method, md5(s::text), h.* FROM public.stored, sketch.cms_heavy(s, 0.02) AS h ORDER BY 1, 4, 3;
    SELECT day, a.s OPERATOR(sketch.=) b.s, sketch.cms_estimate(a.s, 'dns'::public.service), h.*
    FROM public.services AS a JOIN public.services_before AS b USING (day),
         sketch.cms_top(a.s OPERATOR(sketch.+) b.s, 3, NULL::public.service) AS h ORDER BY day, key;
    SELECT md5(shaped::text) FROM public.shaped;
    \d public.shaped
    \dD public.fine
    SQL
my $expected = $node->safe_psql('postgres', $answers);
like($expected, qr/^tracked .* ^2025-03-09\|t\|\d+\|web\|/msx, 'there are answers to compare');
like(
    $expected,
    qr/cms\(dyadic,0[.]001\) .* cms\(dyadic\)\[\] .* cms\(0[.]0001\)/sx,
    'psql describes the shapes'
);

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

my %fitting = (
    s    => q{sketch.cms_empty(method => 'dyadic')},
    many => q{ARRAY[sketch.cms_empty(method => 'dyadic')]},
    fine => 'sketch.cms_empty(0.0001)',
);
for my $format (qw(text binary)) {
    for my $column (sort keys %fitting) {
        my $unfit  = $fitting{$column} =~ s/[(].*[)]/()/rx;
        my $script = join q{}, map { <<~"SQL" } $fitting{$column}, $unfit;
            COPY (SELECT $_) TO '$directory/one' (FORMAT $format);
            COPY public.shaped ($column) FROM '$directory/one' (FORMAT $format);
            \\echo :SQLSTATE
            SQL
        my (undef, $output) = $node->psql('postgres', $script, on_error_stop => 0);
        is($output, "00000\n22023", "$format COPY keeps the shape of column $column");
    }
}

done_testing();
