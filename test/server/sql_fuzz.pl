# Seeded SQL over every function, method and key type. docs/development.md describes the settings.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin      qw(checkout has_extension start_node);
use Fuzz::Changes qw(%CHANGES);
use Fuzz::Checked qw(checked_case);
use Fuzz::Choice  qw(pick);
use Fuzz::Data    qw(choose_case);
use Fuzz::Keys    qw(@KEYS);
use Fuzz::Methods qw(%METHODS);
use Fuzz::Rollups qw(rollup_case);
use Fuzz::Wild    qw(wild_case);

my $SHORT_RUN    = 40;
my $MOST_SCRIPTS = 3;
my $OTHER_SEEDS  = 3;

my @KINDS = ((\&checked_case) x 8, \&rollup_case, \&wild_case);

my $node = start_node('fuzz', conf => <<~'CONF');
    jit = off
    autovacuum = off
    max_parallel_workers_per_gather = 0
    client_min_messages = warning
    statement_timeout = 2min
    search_path = 'one, public'
    fuzz.phase = 0
    fuzz.failing = 0
    CONF
$node->safe_psql('postgres', slurp_file(checkout('test/server/fuzz/schema.sql')));

# A case is the same on every machine, except that integers stand in for a type that is missing.
my @keys = map {
    !$_->{extension} || has_extension($_->{extension}) ? $_ : { type => 'integer', value => 'n' }
} @KEYS;
$node->safe_psql('postgres', "CREATE EXTENSION $_") for map { $_->{extension} // () } @keys;

my @functions;
for my $line (split /\n/x, $node->safe_psql('postgres', <<~'SQL')) {
    SELECT name, defaults, array_to_string(arguments, '|') FROM callable ORDER BY name, arguments
    SQL
    my ($name, $defaults, @arguments) = split /[|]/x, $line;
    push @functions, { name => $name, defaults => $defaults, arguments => \@arguments };
}

sub script_of {
    my ($seed, $sketch_seed, @kinds) = @_;
    srand $seed;
    return join "\n", 'DROP SCHEMA IF EXISTS one CASCADE; CREATE SCHEMA one;',
      pick(@kinds)->(choose_case(\@keys, $sketch_seed), \@functions),
      q{SELECT 'wrong: a file is left', name FROM pg_ls_tmpdir();};
}

# Crashes, errors, what the server says of leaks and of damaged memory, and failed checks.
sub trouble_in {
    my ($script) = @_;
    my ($output, $errors) = (q{}, q{});
    my $status = $node->psql('postgres', $script, stdout => \$output, stderr => \$errors);
    return "failed: $errors" if $status || $errors =~ /leak|not\ closed|alloc\ set|chunk/x;
    return join "\n", $output =~ /^((?:wrong|unlucky):.*)/mgx;
}

# A bound that fails by chance holds under another seed of the sketches.
sub finding_in {
    my ($seed) = @_;
    my ($trouble, $script);
    for my $sketch_seed ($seed .. $seed + $OTHER_SEEDS) {
        $script  = script_of($seed, $sketch_seed, @KINDS);
        $trouble = trouble_in($script) or return;
        last if $trouble =~ /^(?:failed|wrong):/mx;
        note "case $seed was unlucky";
    }
    return $trouble, $script;
}

my $checked = join q{}, map {
    script_of($_, 0, grep { $_ != \&wild_case } @KINDS)
} 1 .. 500;
my %unchecked = map { $_->{name} => 1 }
  grep { $checked !~ /\b$_->{name}\(/x && !$CHANGES{ $_->{name} } } @functions;
is(join(q{ }, sort keys %unchecked), q{}, 'every function has its answers checked');

my (undef, undef, $refusal) = $node->psql('postgres', q{SELECT cms_empty(method => '?')});
is_deeply(
    [ sort grep { !/^(?:The|methods|are|and|or|Use)$/x } ($refusal =~ s/.*HINT://srx) =~ /\w+/gx ],
    [ sort keys %METHODS ],
    'every method is in the table'
);

my ($first, $seconds, $start) = ($ENV{SQL_FUZZ_SEED} // 1, $ENV{SQL_FUZZ_SECONDS}, time);
my ($cases, $findings) = (0, 0);
while (defined $seconds ? $cases == 0 || time - $start < $seconds : $cases < $SHORT_RUN) {
    my $seed = $first + $cases++;
    my ($trouble, $script) = finding_in($seed) or next;
    diag $script if ++$findings <= $MOST_SCRIPTS;
    diag "$trouble\nThat is SQL_FUZZ_SEED=$seed, after @{[ time - $start ]} s.";
    last if $trouble =~ /connection\ to\ server/x;
}
diag "$cases cases from seed $first in @{[ time - $start ]} s" if defined $seconds;
is($findings, 0, "no finding in $cases cases");

done_testing();
