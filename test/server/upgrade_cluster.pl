# pg_upgrade, from this server or from the one that OLDER_PG_CONFIG names.
use strict;
use warnings;

use Test::More;

use Countmin qw(create_node run_pg_upgrade start_node);
use Released
  qw(check_database create_database install new_sessions_of start_released_node @RELEASES);

# pg_upgrade wants the clusters to agree on checksums, whose default changed in version 18.
my @initdb = (extra => [qw(--encoding=UTF8 --no-locale --data-checksums)]);
my $older  = $ENV{OLDER_SERVER_PREFIX};
my $old =
  $older
  ? start_node('old', install_path => $older, @initdb)
  : start_released_node('old', $RELEASES[0], @initdb);
my $new = create_node('new', @initdb);

# A database for each release, written by its library and never updated, and one of this version.
my %created;
for my $version (@RELEASES) {
    install($old, $version) if !$older;
    $old->safe_psql('postgres', qq{CREATE DATABASE "$version" TEMPLATE template0});
    $old->safe_psql($version,   "CREATE EXTENSION countmin VERSION '$version'");
    $created{$version} = create_database(new_sessions_of($old, $version), $version);
}
install($old, 'current') if !$older;
$old->safe_psql('postgres', <<~'SQL');
    ALTER EXTENSION countmin UPDATE;
    CREATE TABLE latest AS SELECT cms_agg(i, i, cms_empty(0.1, method => 'sample')) AS s FROM generate_series(1, 999) AS i;
    SQL
my $latest         = 'SELECT s, cms_top(s, 3) FROM latest';
my $latest_answers = $old->safe_psql('postgres', $latest);

run_pg_upgrade($old, $new);
is($new->safe_psql('postgres', $latest), $latest_answers, 'this version is carried over');
for my $version (@RELEASES) {
    my $run = new_sessions_of($new, $version);
    check_database($run, $created{$version}, 'carried over') if $version eq $RELEASES[0];
    $run->('ALTER EXTENSION countmin UPDATE');
    check_database($run, $created{$version}, 'carried over and updated');
}

done_testing();
