# A dump of a database of release 0.1.0 restores under this version.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(start_node);
use Released qw(check_database create_database start_released_node);

my $dump    = PostgreSQL::Test::Utils::tempdir() . '/dump';
my $old     = start_released_node('old');
my $answers = create_database($old);
$old->command_ok([ qw(pg_dump --format=custom --file), $dump, 'postgres' ], 'dump');

my $new = start_node('new');
$new->safe_psql('postgres', 'DROP EXTENSION countmin');
$new->command_ok([ qw(pg_restore --exit-on-error -d postgres), $dump ], 'restore');
check_database($new, $answers, 'restored');

done_testing();
