# A streaming standby, and logical replication with REPLICA IDENTITY FULL.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(bare_node load_flows start_node);

my $primary = start_node('primary', allows_streaming => 'logical');
$primary->backup('base');
my $standby = bare_node('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

my $table =
  'CREATE TABLE daily (day date, method text, s cms); ALTER TABLE daily REPLICA IDENTITY FULL;';
load_flows($primary, 3000);
$primary->safe_psql('postgres', <<~"SQL");
    $table
    INSERT INTO daily SELECT ts::date, method, cms_agg(src_ip, bytes, cms_empty(method => method))
      FROM flows, unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method WHERE ts < '2025-03-06' GROUP BY 1, 2;
    CREATE PUBLICATION rollups FOR TABLE daily;
    SQL

my %subscribers = map { $_ => start_node($_) } qw(as_text as_binary);
for my $name (sort keys %subscribers) {
    my $binary = $name eq 'as_binary' ? 'true' : 'false';
    $subscribers{$name}->safe_psql('postgres', <<~"SQL");
        $table
        CREATE SUBSCRIPTION $name CONNECTION '@{[ $primary->connstr ]} dbname=postgres' PUBLICATION rollups WITH (binary = $binary);
        SQL
    $subscribers{$name}->wait_for_subscription_sync($primary, $name);
}

# The subscriber finds each row by comparing its old sketch.
$primary->safe_psql('postgres', <<~'SQL');
    UPDATE daily SET s = cms_add(s, '192.0.2.99', 99999999) WHERE day = '2025-03-03';
    UPDATE daily SET day = '2025-04-01' WHERE day = '2025-03-04';
    DELETE FROM daily WHERE day = '2025-03-05';
    SQL

# Printing a row registers a record type, which must work on a read-only server too.
my $answers = <<~'SQL';
    SELECT day, method, md5(s::text) FROM daily ORDER BY 1, 2;
    SELECT method, h.* FROM (SELECT method, cms_merge_agg(s ORDER BY day) AS s FROM daily GROUP BY 1) AS m, cms_top(s, 3) AS h ORDER BY 1, 3;
    SELECT key FROM cms_top((SELECT cms_agg((day, method)) FROM daily), 1);
    SQL
my $expected = $primary->safe_psql('postgres', $answers);
like($expected, qr/^tracked\|192[.]0[.]2[.]99\|/mx, 'there are answers to compare');

my %replicas = (standby => $standby, %subscribers);
for my $name (sort keys %replicas) {
    $primary->wait_for_catchup($name);
    is($replicas{$name}->safe_psql('postgres', $answers), $expected,
        "$name gives the same answers");
}

done_testing();
