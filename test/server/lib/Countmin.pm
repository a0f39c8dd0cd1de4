# What the server tests share.
package Countmin;

use strict;
use warnings;

use Exporter qw(import);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK =
  qw(bare_node checkout create_node doc_blocks has_extension load_flows run_pg_upgrade
  start_node @METHODS);

our @METHODS = qw(tracked dyadic signed countsketch);

sub checkout { my ($path) = @_; return "$ENV{CHECKOUT}/$path" }

# A node without a cluster yet. Version 14's new() takes the options for a host and a port.
sub bare_node {
    my ($name, $install_path) = @_;
    my $new = PostgreSQL::Test::Cluster->can('get_new_node') ? 'get_new_node' : 'new';
    return PostgreSQL::Test::Cluster->$new($name, install_path => $install_path);
}

sub major_of { my ($node) = @_; return 0 + slurp_file($node->data_dir . '/PG_VERSION') }

# A new cluster. The options are those of init, `install_path` for another installation, and `conf`
# for lines of postgresql.conf.
sub create_node {
    my ($name, %options) = @_;
    my $conf = delete $options{conf} // q{};
    my $node = bare_node($name, delete $options{install_path});
    $node->init(extra => [qw(--encoding=UTF8 --no-locale)], %options);
    $node->append_conf('postgresql.conf', "timezone = UTC\nlog_statement = none\n$conf");
    return $node;
}

# A running server whose database postgres has the extension, in `version` if that is given.
sub start_node {
    my ($name, %options) = @_;
    my $version = $options{version} ? "VERSION '$options{version}'" : q{};
    my $node    = create_node($name, %options);
    $node->start;
    $node->safe_psql('postgres', "CREATE EXTENSION countmin $version");
    return $node;
}

# Stops the old server, carries its databases to a new cluster, and starts that.
sub run_pg_upgrade {
    my ($old, $new) = @_;
    $old->stop;
    chdir PostgreSQL::Test::Utils::tempdir() or BAIL_OUT("no directory for pg_upgrade's logs: $!");
    my @pg_upgrade = (
        'pg_upgrade', major_of($new) >= 15 ? '--no-sync' : (),
        '--old-bindir'  => ($ENV{OLDER_SERVER_PREFIX} // $ENV{SERVER_PREFIX}) . '/bin',
        '--old-datadir' => $old->data_dir,
        '--old-port'    => $old->port,
        '--new-bindir'  => "$ENV{SERVER_PREFIX}/bin",
        '--new-datadir' => $new->data_dir,
        '--new-port'    => $new->port,
        '--socketdir'   => $new->host,
    );
    if (!ok(run_log(\@pg_upgrade), 'pg_upgrade from ' . major_of($old) . ' to ' . major_of($new))) {
        my @logs = glob $new->data_dir . '/pg_upgrade_output.d/*/log/*';
        diag slurp_file($_) =~ /(pg_restore:\ error.*)/sx for @logs;
        die "nothing was carried over\n";
    }
    chdir $ENV{TESTDIR} or BAIL_OUT("cannot leave: $!");
    return $new->start;
}

sub has_extension {
    my ($name)  = @_;
    my ($share) = run_command([qw(pg_config --sharedir)]);
    return -e "$share/extension/$name.control";
}

sub load_flows {
    my ($node, $per_day) = @_;
    my $setting = $per_day ? "\\set flows_per_day $per_day\n" : q{};
    return $node->safe_psql('postgres', $setting . slurp_file(checkout('examples/flows.sql')));
}

# The SQL blocks of a page in order, each with its heading and the output shown below it.
sub doc_blocks {
    my ($page) = @_;
    my @blocks;
    for my $section (split /^(?=\#\#\ )/mx, slurp_file(checkout($page))) {
        my ($heading) = $section =~ /\A\#+\ (.*)/x;
        while ($section =~ /^```sql\n(.*?)^```\n (?:```text\n(.*?)^```)?/msgx) {
            push @blocks, { heading => $heading, sql => $1, output => $2 };
        }
    }
    return @blocks;
}

1;
