# The recipe for pmacct's pgsql plugin. pmacctd reads capture files that are made here.
use strict;
use warnings;

use IPC::Run   qw(run timeout);
use List::Util qw(first);
use PostgreSQL::Test::Utils;
use Socket qw(inet_aton);
use Test::More;

use Countmin qw(start_node);
use Recipes  qw(check_rollup plain_block sql_blocks);

my $pmacctd = first { -x } map { "$_/pmacctd" } split(/:/x, $ENV{PATH}), '/usr/sbin';
my $schema  = '/usr/share/pmacct/sql/pmacct-create-table_v1.pgsql';
plan skip_all => 'pmacct is not installed' if !$pmacctd || !-e $schema;

# The server's zone is not the one that the recipe fixes.
my $node = start_node('pmacct', conf => "timezone = 'Asia/Kolkata'");
sub sql { my ($sql) = @_; return $node->safe_psql('pmacct', $sql) }

$node->safe_psql('template1', 'CREATE ROLE pmacct LOGIN; CREATE DATABASE pmacct TEMPLATE postgres');
sql(slurp_file($schema) . 'CREATE TABLE truth (ts timestamptz, src_ip inet, bytes bigint);');
sql($_) for sql_blocks('docs/recipes/sources.md', 'pmacct');

# A UDP packet over Ethernet, with `$bytes` from its IP header on.
sub captured_packet {
    my ($time, $source, $bytes) = @_;
    my $ip = pack 'CxnNCCxx a4 a4', 0x45, $bytes, 0, 64, 17, map { inet_aton($_) } $source,
      '198.51.100.1';
    my $udp   = pack 'nnnxx', 40_000, 443, $bytes - 20;
    my $frame = pack "x12 n a$bytes", 0x0800, $ip . $udp;
    return pack('L4', $time, 0, (length $frame) x 2) . $frame;
}

# Has pmacctd account for the packets, and notes them in truth. It loses packets of a file if its
# timer fires as it reads them, so the delay leaves all writing to its exit.
sub account {
    my @packets   = @_;
    my $directory = PostgreSQL::Test::Utils::tempdir();
    my $header    = pack 'LSSx8LL', 0xa1b2c3d4, 2, 4, 65_535, 1;
    append_to_file("$directory/capture", join q{}, $header,
        map { captured_packet(@{$_}) } @packets);
    append_to_file("$directory/conf", plain_block('docs/recipes/sources.md', 'pmacct') . <<~"CONF");
        pcap_savefile: $directory/capture
        sql_startup_delay: 600
        sql_host: @{[ $node->host ]}
        sql_port: @{[ $node->port ]}
        CONF
    run([ $pmacctd, '-f', "$directory/conf" ], '>&', \my $log, timeout(120));

    my $rows = join q{,}, map { "(to_timestamp($_->[0]), '$_->[1]', $_->[2])" } @packets;
    sql("INSERT INTO truth VALUES $rows");
    return is(
        sql('SELECT sum(bytes) FROM acct'),
        sql('SELECT sum(bytes) FROM truth'),
        'pmacct has written every byte'
    ) || diag $log;
}

srand 1;
my $start = 1_741_600_800;    # 2025-03-10 10:00 UTC

# In odd seconds, since pmacct puts a packet from the very start of a past bin in the bin before.
my @packets =
  map { [ $start + 2 * $_ + 1, '192.0.2.' . int(20**rand), 100 + int rand 1400 ] } 0 .. 499;
account(@packets);
sql(q{SELECT cms_refresh('talkers')});
check_rollup(\&sql, 'talkers', 'truth', 'the first rows');

# The same packets again only update rows, in periods that are finished too.
my $rows = sql('SELECT count(*) FROM acct');
account(@packets);
is(sql('SELECT count(*) FROM acct'), $rows, 'by updates alone');
sql(q{SELECT cms_refresh('talkers')});
check_rollup(\&sql, 'talkers', 'truth', 'updated rows');

is(sql(<<~'SQL'), 't', 'every five minutes have their bytes');
    SELECT bool_and(cms_total(cms_span('talkers', 'sent', t, t + '5 min')) IS NOT DISTINCT FROM bytes)
    FROM (SELECT date_bin('5 min', ts, 'epoch') AS t, sum(bytes) AS bytes FROM truth GROUP BY 1) AS exact
    SQL

done_testing();
