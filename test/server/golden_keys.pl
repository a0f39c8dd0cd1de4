# The golden keys of the families that came after the first release.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout has_extension start_node);

my $node = start_node('golden_keys');
$node->safe_psql('postgres', 'CREATE TYPE text_range AS RANGE (subtype = text, collation = "C")');
$node->safe_psql('postgres', 'CREATE EXTENSION citext') if has_extension('citext');

sub sized { my ($hex) = @_; return sprintf '%02x%s', length($hex) / 2, $hex }

for my $line (split /\n/x, slurp_file(checkout('test/golden/format1-keys.tsv'))) {
    my ($type, $codes, $key, $sketch, $canonical) = split /\t/x, $line, -1;
    my $cast = $type eq 'citext' && !has_extension('citext') ? q{} : "::$type";
    my ($stored, $answers) = split /\n/x, $node->safe_psql('postgres', <<~"SQL");
        SET client_encoding = UTF8;
        SELECT encode('$sketch'::cms::bytea, 'hex');
        SELECT key, cms_estimate(s, key), cms_add(s, '$key'$cast) = cms_scale(s, 2)
        FROM CAST('$sketch' AS cms) AS s, cms_top(s, 1);
        SQL
    my ($sized_codes, $sized_key) = map { sized($_) } $codes, $canonical;
    like($stored, qr/\A 01 $sized_codes .* $sized_key 01 .{16} \z/x, "$type $key: its bytes");
    is($answers, "$key|1|t", "$type $key: prints, reads back and merges");
}

done_testing();
