# A database of release 0.1.0 under this library, before and after ALTER EXTENSION UPDATE.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use Released qw(check_database create_database start_released_node);

my $old     = start_released_node('old');
my $answers = create_database($old);
check_database($old, $answers, 'as released');
$old->stop;
$old->backup_fs_cold('files');

my $node = PostgreSQL::Test::Cluster->new('new');
$node->init_from_backup($old, 'files');
$node->start;
check_database($node, $answers, 'before the update');

is($node->safe_psql('postgres', <<~'SQL'), "t\nt", 'a prepared statement outlives the update');
    SET plan_cache_mode = force_generic_plan;
    PREPARE built AS SELECT app.bounds_hold(cms_agg(ip, bytes), $1, $1) FROM app.flows WHERE day = $1;
    EXECUTE built(0);
    ALTER EXTENSION countmin UPDATE;
    EXECUTE built(1);
    SQL
check_database($node, $answers, 'after the update');

# Only for pg_upgrade does pg_dump print the members of an extension. It never prints dependencies.
sub catalog {
    my ($database) = @_;
    my ($dump)     = run_command([ qw(pg_dump -s --binary-upgrade), $node->connstr($database) ]);
    my @lines      = grep { !/binary_upgrade_set_|^\\(?:un)?restrict/x } split /\n/x, $dump;
    return [ @lines, split /\n/x, $node->safe_psql($database, <<~'SQL') ];
        SELECT extversion FROM pg_extension WHERE extname = 'countmin';
        SELECT DISTINCT pg_describe_object(classid, objid, objsubid),
               pg_describe_object(refclassid, refobjid, refobjsubid), deptype
        FROM pg_depend WHERE objid >= 16384 ORDER BY 1, 2, 3
        SQL
}

$node->safe_psql('postgres', 'DROP SCHEMA app CASCADE; CREATE DATABASE fresh TEMPLATE template0');
$node->safe_psql('fresh',    'CREATE EXTENSION countmin');
my $fresh = catalog('fresh');
like("@$fresh", qr/CREATE\ AGGREGATE\ public[.]cms_agg/x, 'the dump shows the members');
is_deeply(catalog('postgres'), $fresh, 'the catalog is that of a fresh installation');

done_testing();
