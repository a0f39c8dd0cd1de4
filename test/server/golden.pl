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
        "SELECT count(*), string_agg(type || ' ' || method, ', ') FILTER (WHERE ($condition) IS NOT TRUE) FROM golden"
    );
    return is($failing, '99|', $name);
}

all_hold('they give their answers',      'golden_answers(sketch, type) = answers');
all_hold('they merge with new sketches', <<~'SQL');
    CASE method WHEN 'tracked'
    THEN (SELECT bool_and(2 * weight BETWEEN lower_bound AND upper_bound)
          FROM golden_keys AS k, cms_bounds(sketch + golden_sketch(k.type, method, sizes), key) WHERE k.type = golden.type)
    ELSE sketch + golden_sketch(type, method, sizes) = cms_scale(sketch, 2) END
    SQL

done_testing();
