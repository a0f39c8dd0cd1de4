# The database in test/server/released/, which every upgrade must carry.
package Released;

use strict;
use warnings;

use Cwd      qw(getcwd);
use Exporter qw(import);
use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout start_node);

our @EXPORT_OK = qw(check_database create_database start_released_node);

# Where the released library is not at hand, the new one runs the released script.
sub start_released_node {
    my ($name, %options) = @_;
    my $node =
      start_node($name, version => '0.1.0', install_path => $ENV{RELEASED_PREFIX}, %options);
  SKIP: {
        skip $ENV{NO_RELEASE}, 1 if !$ENV{RELEASED_PREFIX};
        is($node->safe_psql('postgres', <<~'SQL'), '0.1.0|1', "$name runs the released library");
            SELECT default_version, format
            FROM pg_available_extensions, cms_info((SELECT cms_agg(i, 999 * i) FROM generate_series(1, 9999) AS i))
            WHERE name = 'countmin'
            SQL
    }
    return $node;
}

sub run_script {
    my ($node, $name) = @_;
    return $node->safe_psql('postgres', slurp_file(checkout("test/server/released/$name.sql")));
}

# Returns the answers, for check_database.
sub create_database {
    my ($node) = @_;
    my $directory = getcwd();
    chdir checkout('test/golden') or BAIL_OUT("no golden files: $!");
    run_script($node, 'schema');
    chdir $directory or BAIL_OUT("cannot return to $directory: $!");
    return [ split /\n/x, run_script($node, 'answers') ];
}

sub check_database {
    my ($node, $answers, $when) = @_;
    is_deeply([ split /\n/x, run_script($node, 'answers') ],
        $answers, "$when: the same bytes, hashes, order, answers and parameter types");
    for my $row (split /\n/x, run_script($node, 'checks')) {
        my ($name, $holds) = split /[|]/x, $row;
        is($holds, 't', "$when: $name");
    }
    return;
}

1;
