# The Citus recipes, where Citus is installed.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(has_extension);
use Recipes  qw(check_rollup);
use Shards;

plan skip_all => 'Citus is not installed' if !has_extension('citus');

# Citus also connects to its own node, and must not report anywhere.
my $cluster = Shards->new('Citus', conf => <<~"CONF");
    shared_preload_libraries = citus
    citus.local_hostname = '$ENV{PGHOST}'
    citus.enable_statistics_collection = off
    max_connections = 50
    CONF
my ($setup, $by_site, $on_shards, $rollup) = $cluster->recipes;
$_->safe_psql('traffic', 'CREATE EXTENSION citus') for $cluster->coordinator, $cluster->shards;
$cluster->run($setup);
my @sites = split /\n/x, $cluster->run(<<~'SQL');
    SELECT min(site) FROM generate_series(1, 20) AS site
    GROUP BY get_shard_id_for_distribution_column('flows', site)
    SQL
$cluster->run($cluster->copy_statement(@sites));

$cluster->check('by distribution column', $by_site,                                   'a sketch');
$cluster->check('run_command_on_shards',  $on_shards,                                 'a sketch');
$cluster->check('a plain aggregate',      'SELECT cms_agg(src_ip, bytes) FROM flows', 'rows');

$cluster->run($rollup);
$cluster->check(
    'a routine refresh',
    "SELECT cms_refresh('talkers') \\gset\nSELECT cms_span('talkers', 'sent')",
    'few rows'
);
$cluster->run(<<~"SQL");
    INSERT INTO flows VALUES ($sites[0], '2025-03-09 23:30', '192.0.2.1', 1000), ($sites[1], '2025-03-10 01:00', '192.0.2.1', 500);
    SELECT cms_refresh('talkers');
    SQL
check_rollup(sub { $cluster->run(@_) }, 'talkers', 'flows', 'a rollup of a distributed table');

$cluster->check_that_a_lost_shard_is_an_error($by_site, $on_shards,
    q{SELECT cms_refresh('talkers')});

done_testing();
