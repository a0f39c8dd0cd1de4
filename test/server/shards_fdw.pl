# The postgres_fdw recipes.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Recipes qw(check_rollup);
use Shards;

my $cluster = Shards->new('postgres_fdw');
my ($setup, $union, $by_partition, $rollup, $over_rollups) = $cluster->recipes;
$cluster->load_each_shard;
$cluster->run($setup);

sub remote_aggregates {
    my ($query) = @_;
    my @found =
      $cluster->run($query =~ s/^SELECT/EXPLAIN VERBOSE SELECT/mrx) =~
      /Remote\ SQL:.*cms_(?:spread_)?agg/gx;
    return scalar @found;
}

is(remote_aggregates($_), 2, 'cms_agg is in the remote SQL of both shards')
  for $union, $by_partition;
$cluster->check('UNION ALL',         $union,                                     'a sketch');
$cluster->check('by partition key',  $by_partition =~ s/^ANALYZE.*//mrx,         'a sketch');
$cluster->check('a plain aggregate', 'SELECT cms_agg(src_ip, bytes) FROM flows', 'rows');

$_->safe_psql('traffic', $rollup) for $cluster->shards;
$cluster->check('a day from rollups', $over_rollups, 'sketches', q{ts::date = '2025-03-04'});

my $samples = $union =~ s/bytes\)/bytes, cms_empty(method => 'sample'))/grx =~ s/;\s*\z//rx;
is(remote_aggregates($samples), 2, 'samples are built on the shards');
is(
    $cluster->run("SELECT count(*), sum(w) FROM cms_rows(($samples)) AS r (ip inet, w bigint)"),
    $cluster->run('SELECT 4000, sum(bytes) FROM flows'),
    'their merge has the total'
);

my $spreads = $union =~ s/cms_agg/cms_spread_agg/grx;
is(remote_aggregates($spreads), 2, 'spread sketches are built on the shards');
ok($cluster->run($spreads) eq $cluster->run('SELECT cms_spread_agg(src_ip, bytes) FROM flows'),
    'their merge is the sketch of all rows');

is(
    remote_aggregates(q{SELECT cms_agg(src_ip, bytes, cms_empty(method => 'dyadic')) FROM flows1}),
    1, 'a shape is sent along'
);
is(remote_aggregates('SELECT cms_agg((site, src_ip), bytes) FROM flows1'),
    0, 'a row constructor is not sent');
is(remote_aggregates('SELECT cms_agg(src_ip) FROM flows1 GROUP BY ts::date'),
    0, 'nor is grouping by ts::date');
$cluster->run('ALTER SERVER site1 OPTIONS (DROP extensions)');
is(remote_aggregates($union), 1, 'nothing is sent to a server without the extensions option');

# A newer row ages the periods of one shard, so that the two have different steps.
($cluster->shards)[0]->safe_psql('traffic', <<~'SQL');
    INSERT INTO flows VALUES (1, '2025-03-11 02:00', '192.0.2.1', 1000);
    SELECT cms_refresh('talkers');
    SQL
check_rollup(sub { $cluster->run(@_) }, 'talkers', 'flows', 'rollups with different steps');

$cluster->check_that_a_lost_shard_is_an_error($union, $by_partition,
    q{SELECT cms_span('talkers', 'sent')});

done_testing();
