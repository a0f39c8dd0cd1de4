# A rollup goes on from where it was after a restore, a pg_upgrade and a promotion.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(bare_node create_node run_pg_upgrade start_node);
use Rollups  qw(add_flows create_talkers is_right);

my @initdb = (extra => [qw(--encoding=UTF8 --no-locale --data-checksums)]);

# Not allows_streaming, for which version 18's module writes a setting that older servers refuse.
my $node = start_node(
    'original',
    conf         => "wal_level = replica\nmax_wal_senders = 2",
    install_path => $ENV{OLDER_SERVER_PREFIX},
    @initdb
);

# Dropped columns give those after them other numbers in a restored table.
$node->safe_psql('postgres', create_talkers() . add_flows(0, 2999) . <<~'SQL');
    SELECT cms_refresh('talkers');
    ALTER TABLE talkers ADD dropped integer;
    ALTER TABLE talkers DROP dropped;
    SELECT cms_create_rollup('talkers', 'flows', 'ts', 'cms_agg(src, bytes) AS sent, cms_agg((src, router)) FILTER (WHERE bytes > 99) AS n',
                             '{router}', keep => '{2 hours, 1 day}', replace => true);
    SELECT cms_refresh('talkers');
    ALTER TABLE talkers RENAME n TO "Pairs";
    SQL
my $answers = <<~'SQL';
    TABLE cms_rollups;
    SELECT md5(string_agg(s::text, '')) FROM cms_series('talkers', 'sent', step => '1 day') AS s;
    SELECT count(*) FROM cms_series('talkers', 'Pairs');
    SQL
my $expected = $node->safe_psql('postgres', $answers);
like(
    $expected,
    qr/\Atalkers\|flows\|ts\|.*Kolkata\|2025-03-03\ 01:59.*\n\w{32}\n[1-9]/x,
    'there are answers to compare'
);

sub goes_on {
    my ($server, $database, $since, $name) = @_;
    my $refresh = q{SELECT since FROM cms_refresh('talkers');};
    is($server->safe_psql($database, add_flows(3000, 3999) . $refresh . is_right()),
        "$since\nt", "$name: goes on from $since");
    return is(
        $server->safe_psql(
            $database, 'DROP TABLE talkers, flows; DROP EXTENSION countmin; SELECT 1'
        ),
        1,
        "$name: drops cleanly"
    );
}
my ($where_it_was, $the_start) = ('2025-03-03 00:30:00+00', '2025-02-28 18:30:00+00');

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
$node->command_ok([ qw(pg_dump --format=custom --file), $dump, 'postgres' ], 'dump');
for my $option (qw(--jobs=2 --no-comments --schema-only)) {
    $node->safe_psql('postgres', 'CREATE DATABASE restored TEMPLATE template0');
    $node->command_ok([ qw(pg_restore --exit-on-error -d restored), $option, $dump ],
        "restore $option");
    my $is_whole = $option eq '--jobs=2';
    is($node->safe_psql('restored', $answers), $expected, 'restored: the same answers')
      if $is_whole;
    $node->safe_psql('restored', add_flows(0, 2999)) if $option eq '--schema-only';
    goes_on($node, 'restored', $is_whole ? $where_it_was : $the_start, "restored $option");
    $node->safe_psql('postgres', 'DROP DATABASE restored');
}

$node->backup('base');
my $standby = bare_node('standby', $ENV{OLDER_SERVER_PREFIX});
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;
is($standby->safe_psql('postgres', $answers), $expected, 'standby: the same answers');
like(($standby->psql('postgres', q{SELECT cms_refresh('talkers')}))[2],
    qr/read-only/x, 'standby: no refresh');
$standby->promote;
goes_on($standby, 'postgres', $where_it_was, 'promoted');
$standby->stop;

my $upgraded = create_node('upgraded', @initdb);
run_pg_upgrade($node, $upgraded);
is($upgraded->safe_psql('postgres', $answers), $expected, 'upgraded: the same answers');
goes_on($upgraded, 'postgres', $where_it_was, 'upgraded');

done_testing();
