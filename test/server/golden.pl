# The golden sketches through SQL.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout start_node);

my $node = start_node('golden');
chdir checkout('test/golden') or BAIL_OUT("no golden files: $!");
$node->safe_psql('postgres', slurp_file('load.sql'));

sub all_hold {
    my ($name, $condition) = @_;
    my $failing = $node->safe_psql('postgres',
        "SET client_min_messages = error; SELECT count(*), string_agg(type || ' ' || method, ', ') FILTER (WHERE ($condition) IS NOT TRUE) FROM golden"
    );
    return is($failing, '189|', $name);
}

all_hold('they give their answers',      'golden_answers(sketch, type) = answers');
all_hold('they merge with new sketches', <<~'SQL');
    CASE method WHEN 'tracked'
    THEN (SELECT bool_and(coalesce(sizes[5], 100) / 50.0 * weight * CASE WHEN sizes[6] IS NULL THEN 1 WHEN n >= sizes[6] THEN 2 END BETWEEN lower_bound AND upper_bound) IS NOT FALSE
          FROM golden_keys AS k, cms_bounds(sketch + golden_sketch(k.type, method, sizes), key) WHERE k.type = golden.type)
    WHEN 'sample' THEN cms_total(sketch + golden_sketch(type, method, sizes)) = cms_total(sketch) + cms_total(golden_sketch(type, method, sizes))
    ELSE sketch + golden_sketch(type, method, sizes) = cms_scale(sketch, 2) END
    SQL

all_hold('they are copied unchanged', <<~'SQL');
    sketch::bytea = ALL (ARRAY[sketch::text::cms, sketch + cms_empty(), cms_scale(sketch, 1),
                               (SELECT cms_merge_agg(s) FROM unnest(ARRAY[sketch]) AS s)]::bytea[])
    SQL
all_hold('those that are exact or linear equal the same rows built anew', <<~'SQL');
    method IN ('tracked', 'sample') AND NOT (cms_info(sketch)).exact OR sketch = golden_sketch(type, method, sizes)
    SQL

is($node->safe_psql('postgres', <<~'SQL'), 15, 'spread: answers, and the same pairs built anew');
    SET client_min_messages = error;
    SELECT count(*) FROM golden_spread, golden_spread_sketch(type, sizes) AS built (anew)
    WHERE golden_answers(sketch, type) = answers AND sketch::bytea = ALL (ARRAY[anew, sketch + anew]::bytea[])
    SQL

done_testing();
