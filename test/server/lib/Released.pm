# Servers that run a release, and the databases in test/server/released/, which every upgrade must
# carry. The files there without a version are for all releases, and the others from that one on.
package Released;

use strict;
use warnings;

use Cwd      qw(getcwd);
use Exporter qw(import);
use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout start_node);

our @EXPORT_OK =
  qw(check_database create_database install new_sessions_of start_released_node @RELEASES);

our @RELEASES = split q{ }, $ENV{RELEASE_VERSIONS};

my %tree_of;

sub lay_over {
    my ($tree, $name) = @_;
    return system_or_bail(qw(cp -RP --remove-destination), "$ENV{RELEASES}/$name/.", $tree);
}

# Where a released library is not at hand, the current one runs the released scripts.
sub at_hand { my ($version) = @_; return -d "$ENV{RELEASES}/$version" ? $version : 'current' }

# Replaces the files of a running server by those of a release, or of 'current'.
sub install {
    my ($node, $version) = @_;
    return lay_over($tree_of{ $node->name }, at_hand($version));
}

# With an installation of its own.
sub start_released_node {
    my ($name, $version, %options) = @_;
    my $tree = $tree_of{$name} = PostgreSQL::Test::Utils::tempdir();
    lay_over($tree, $_) for 'server', at_hand($version);
    my $node = start_node(
        $name,
        version      => $version,
        install_path => $tree . $ENV{PREFIX_IN_TREE},
        %options
    );
  SKIP: {
        skip "release $version is not in the git history here, or not for this server", 1
          if at_hand($version) ne $version;
        is($node->safe_psql('postgres', <<~'SQL'), $version, "$name runs release $version");
            SELECT default_version FROM pg_available_extensions WHERE name = 'countmin'
            SQL
    }
    return $node;
}

sub script {
    my ($name, $version) = @_;
    my @later = grep { $_ le $version } @RELEASES;
    return join q{}, map { slurp_file($_) } grep { -e }
      map { checkout("test/server/released/$_.sql") } $name, map { "$name-$_" } @later;
}

# `$run` takes SQL and returns its output.
sub answers_of {
    my ($run, $version) = @_;
    return [ split /\n/x, $run->(script('answers', $version)) ];
}

# Returns what check_database needs.
sub create_database {
    my ($run, $version) = @_;
    my $directory = getcwd();
    chdir checkout('test/golden') or BAIL_OUT("no golden files: $!");
    $run->(script('schema', $version));
    chdir $directory or BAIL_OUT("cannot return to $directory: $!");
    return { version => $version, answers => answers_of($run, $version) };
}

sub check_database {
    my ($run, $created, $when) = @_;
    my $version = $created->{version};
    is_deeply(answers_of($run, $version),
        $created->{answers},
        "$version $when: the same bytes, hashes, order, answers and parameter types");
    for my $row (split /\n/x, $run->(script('checks', $version))) {
        my ($name, $holds) = split /[|]/x, $row;
        is($holds, 't', "$version $when: $name");
    }
    return;
}

# A `$run` that connects for each call.
sub new_sessions_of {
    my ($node, $database) = @_;
    return sub { $node->safe_psql($database, @_) };
}

1;
