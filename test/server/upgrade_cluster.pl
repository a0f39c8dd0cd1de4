# pg_upgrade, from this server or from the one that OLDER_PG_CONFIG names.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(create_node start_node);
use Released qw(check_database create_database);

# pg_upgrade wants the clusters to agree on checksums, whose default changed in version 18.
my @initdb = (extra => [qw(--encoding=UTF8 --no-locale --data-checksums)]);
my $old = start_node('old', version => '0.1.0', install_path => $ENV{OLDER_SERVER_PREFIX}, @initdb);
my $new = create_node('new', @initdb);
my $answers = create_database($old);

# Beside the database that was never updated, one of this version.
$old->safe_psql('postgres', 'CREATE DATABASE typed TEMPLATE template0');
$old->safe_psql('typed',    <<~'SQL');
    CREATE EXTENSION countmin;
    CREATE TABLE rollup (fine cms(0.0001), ranges cms(dyadic));
    INSERT INTO rollup
      SELECT cms_agg(i, i, cms_empty(0.0001)), cms_agg(i, i, cms_empty(method => 'dyadic'))
      FROM generate_series(1, 40000) AS i GROUP BY i % 2;
    CREATE INDEX ON rollup USING hash (fine);
    SQL
my $typed = <<~'SQL';
    SET enable_seqscan = off;
    SELECT format_type(atttypid, atttypmod) FROM pg_attribute
    WHERE attrelid = 'rollup'::regclass AND attnum > 0 ORDER BY attnum;
    SELECT md5(fine::text), cms_top(fine, 1), cms_range(ranges, 10, 9999),
           (SELECT count(*) FROM rollup AS found WHERE found.fine = rollup.fine)
    FROM rollup ORDER BY 1;
    SQL
my $typed_answers = $old->safe_psql('typed', $typed);
like($typed_answers, qr/\Acms\(.*\ncms\(dyadic.*\n.*\|1\n.*\|1\z/x, 'there are answers to compare');

$old->stop;
chdir PostgreSQL::Test::Utils::tempdir() or BAIL_OUT("no directory for pg_upgrade's logs: $!");
my @pg_upgrade = (
    'pg_upgrade',
    '--old-bindir'  => ($ENV{OLDER_SERVER_PREFIX} // $ENV{SERVER_PREFIX}) . '/bin',
    '--old-datadir' => $old->data_dir,
    '--old-port'    => $old->port,
    '--new-bindir'  => "$ENV{SERVER_PREFIX}/bin",
    '--new-datadir' => $new->data_dir,
    '--new-port'    => $new->port,
    '--socketdir'   => $new->host,
);

if (!ok(run_log(\@pg_upgrade), 'pg_upgrade from ' . $old->pg_version . ' to ' . $new->pg_version)) {
    my @logs = glob $new->data_dir . '/pg_upgrade_output.d/*/log/*';
    diag slurp_file($_) =~ /(pg_restore:\ error.*)/sx for @logs;
    die "nothing was carried over\n";
}
chdir $ENV{TESTDIR} or BAIL_OUT("cannot leave: $!");
$new->start;

check_database($new, $answers, 'carried over');
$new->safe_psql('postgres', 'ALTER EXTENSION countmin UPDATE');
check_database($new, $answers, 'carried over and updated');

is($new->safe_psql('typed', $typed), $typed_answers, 'typed columns keep their types and values');
for my $column (qw(fine ranges)) {
    my ($status) = $new->psql('typed', "INSERT INTO rollup ($column) VALUES (cms_add(NULL, 1))");
    isnt($status, 0, "$column still refuses a sketch of the default shape");
}

done_testing();
