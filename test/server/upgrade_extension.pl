# A database of each release under this library: before and after ALTER EXTENSION UPDATE, in a
# session that stays connected, and restored from a dump.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

use Released
  qw(check_database create_database install new_sessions_of start_released_node @RELEASES);

# A function that takes SQL and returns its output, all in one session.
sub one_session_of {
    my ($node) = @_;
    my ($input, $output) = (q{}, q{});
    my $psql = IPC::Run::start([ qw(psql -XAtq -v ON_ERROR_STOP=1), $node->connstr('postgres') ],
        \$input, \$output, IPC::Run::timeout(180));
    return sub {
        ($input, $output) = ("$_[0];\n\\echo done.\n", q{});
        $psql->pump until $output =~ /done[.]\n\z/x;
        return $output =~ s/\n?done[.]\n\z//rx;
    };
}

# Only for pg_upgrade does pg_dump print the members of an extension. It never prints dependencies.
sub catalog {
    my ($node, $database) = @_;
    my ($dump) = run_command([ qw(pg_dump -s --binary-upgrade), $node->connstr($database) ]);
    my @lines  = grep { !/binary_upgrade_set_|^\\(?:un)?restrict/x } split /\n/x, $dump;
    return [ @lines, split /\n/x, $node->safe_psql($database, <<~'SQL') ];
        SELECT extversion FROM pg_extension WHERE extname = 'countmin';
        SELECT DISTINCT pg_describe_object(classid, objid, objsubid),
               pg_describe_object(refclassid, refobjid, refobjsubid), deptype
        FROM pg_depend WHERE objid >= 16384 ORDER BY 1, 2, 3
        SQL
}

for my $version (@RELEASES) {
    my $node    = start_released_node("release_$version", $version);
    my $run     = new_sessions_of($node, 'postgres');
    my $created = create_database($run, $version);
    my $dump    = PostgreSQL::Test::Utils::tempdir() . '/dump';
    $node->command_ok([ qw(pg_dump --format=custom --file), $dump, 'postgres' ], "$version: dump");

    my $stayer = one_session_of($node);
    check_database($stayer, $created, 'as released');
    is($stayer->(<<~'SQL'), 't', "$version: a statement is prepared, and a cursor opened");
        DEALLOCATE ALL;
        SET plan_cache_mode = force_generic_plan;
        PREPARE built AS SELECT bounds_hold(cms_agg(ip, bytes), $1, $1) FROM flows WHERE day = $1;
        EXECUTE built(0);
        BEGIN;
        DECLARE begun CURSOR FOR SELECT bounds_hold(talkers, 0, day) FROM running;
        MOVE begun
        SQL

    install($node, 'current');
    check_database($run, $created, 'before the update');
    $run->('ALTER EXTENSION countmin UPDATE');

    is($stayer->('FETCH ALL begun; COMMIT; EXECUTE built(1); DEALLOCATE ALL'),
        "t\nt\nt", "$version: both outlive the update");
    check_database($stayer, $created, 'updated, in the old session');
    is(
        $stayer->(
            <<~'SQL'), "1\nt", "$version: that session has every function, in the new library");
        SELECT count(DISTINCT probin) FROM (SELECT oid, probin FROM pg_proc WHERE probin ~ 'countmin' OFFSET 0) AS c,
          fmgr_c_validator(oid);
        SELECT bool_and(probin = '$libdir/countmin-' || extversion)
        FROM pg_proc, pg_extension WHERE probin ~ 'countmin' AND extname = 'countmin'
        SQL

    $run->('DROP SCHEMA app CASCADE; CREATE DATABASE fresh TEMPLATE template0');
    $node->safe_psql('fresh', 'CREATE EXTENSION countmin');
    my $fresh = catalog($node, 'fresh');
    like("@$fresh", qr/CREATE\ AGGREGATE\ public[.]cms_agg/x, "$version: a dump shows the members");
    is_deeply(catalog($node, 'postgres'),
        $fresh, "$version: the catalog is that of a fresh installation");

    $node->safe_psql('fresh', 'DROP EXTENSION countmin');
    $node->command_ok([ qw(pg_restore --exit-on-error -d fresh), $dump ], "$version: restore");
    check_database(new_sessions_of($node, 'fresh'), $created, 'restored');
    $node->stop;
}

done_testing();
