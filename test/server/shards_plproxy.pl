# The PL/Proxy recipe.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(has_extension);
use Shards;

plan skip_all => 'PL/Proxy is not installed' if !has_extension('plproxy');

my $cluster = Shards->new('PL/Proxy');
my ($on_shard, $on_proxy, $query) = $cluster->recipes;
$cluster->load_each_shard;
$_->safe_psql('traffic', $on_shard) for $cluster->shards;
$cluster->run($on_proxy);

$cluster->check('RUN ON ALL', $query, 'a sketch');
is($cluster->run(q{SELECT cms_merge_agg(s) IS NULL FROM talkers('2030-01-01') AS s}),
    't', 'shards without rows give NULL');
$cluster->check_that_a_lost_shard_is_an_error($query);

done_testing();
