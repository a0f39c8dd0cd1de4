# A coordinator of this version over shards of release 0.1.0.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Released qw(start_released_node);
use Shards;

my $cluster = Shards->new('postgres_fdw', start_shard => \&start_released_node);
my ($setup, $union) = $cluster->recipes;
$cluster->load_each_shard;
$cluster->run($setup);

$cluster->check('UNION ALL', $union, 'a sketch');

$_->safe_psql('traffic',
    'CREATE VIEW daily AS SELECT cms_agg(src_ip, bytes) AS s FROM flows GROUP BY ts::date')
  for $cluster->shards;
$cluster->check('seven days from views', <<~'SQL', 'sketches');
    CREATE FOREIGN TABLE daily1 (s cms) SERVER site1 OPTIONS (table_name 'daily');
    CREATE FOREIGN TABLE daily2 (s cms) SERVER site2 OPTIONS (table_name 'daily');
    SELECT cms_merge_agg(s) FROM (TABLE daily1 UNION ALL TABLE daily2) AS days;
    SQL

# The coordinator folds a shape to a constant, which the shards must be able to read.
$cluster->check('with a shape', $union =~ s/bytes\)/bytes, cms_empty(seed => 7))/grx, 'a sketch');

# OFFSET 0 keeps the second aggregate on the coordinator.
for my $method (qw(dyadic signed countsketch)) {
    my $built = "SELECT cms_agg(src_ip, bytes, cms_empty(0.01, method => '$method')) FROM";
    is($cluster->run("SELECT ($built flows1) = ($built (TABLE flows1 OFFSET 0) AS pulled)"),
        't', "$method: an old shard and the coordinator build equal sketches");
}

done_testing();
