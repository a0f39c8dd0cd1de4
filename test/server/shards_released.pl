# A coordinator of this version over a shard of the first release and one of the latest.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Released qw(start_released_node @RELEASES);
use Shards;

my %release = (shard1 => $RELEASES[0], shard2 => $RELEASES[-1]);
my $cluster = Shards->new('postgres_fdw',
    start_shard =>
      sub { my ($name, @options) = @_; start_released_node($name, $release{$name}, @options) });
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
    is($cluster->run("SELECT ($built flows$_) = ($built (TABLE flows$_ OFFSET 0) AS pulled)"),
        't', "$method: shard $_ and the coordinator build equal sketches")
      for 1, 2;
}

# The first release has no samples.
my $sample = q{SELECT cms_agg(src_ip, bytes, cms_empty(method => 'sample')) FROM};
is($cluster->run(<<~"SQL"), 't', "an old shard's sample merges with the coordinator's");
        SELECT sum(w) = (SELECT sum(bytes) FROM flows)
        FROM cms_rows(($sample (TABLE flows1 OFFSET 0) AS pulled) + ($sample flows2)) AS r (ip inet, w bigint)
        SQL

done_testing();
