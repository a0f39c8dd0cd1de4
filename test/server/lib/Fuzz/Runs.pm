# The ways to run a query. Each leaves its rows, some perhaps twice, in the table built.
package Fuzz::Runs;

use strict;
use warnings;

use Exporter qw(import);

use Fuzz::Choice qw(between chance pick quoted);

our @EXPORT_OK = qw(plan_settings run_query);

my @PLANS = (
    ['enable_hashagg = off'],
    ['enable_sort = off'],
    ['enable_material = off'],
    [ 'work_mem = 64',                       'hash_mem_multiplier = 1' ],
    [ 'enable_partitionwise_aggregate = on', 'enable_sort = off' ],
    [
        'max_parallel_workers_per_gather = 2',
        'parallel_setup_cost = 0',
        'parallel_tuple_cost = 0',
        'min_parallel_table_scan_size = 0',
        'cpu_tuple_cost = 10'
    ],
);

# None of these may change the answer of a query that is running.
my @MIDWAY = (
    'work_mem = 64',
    'work_mem = 65536',
    'hash_mem_multiplier = 1',
    q{DateStyle = 'SQL, DMY'},
    q{TimeZone = 'Asia/Kathmandu'},
    'IntervalStyle = sql_standard',
    'extra_float_digits = -3',
    'array_nulls = off',
    'bytea_output = escape',
);

sub plan_settings {
    my @chosen = map { @{$_} } grep { chance(0.3) } @PLANS;
    return map { "SET $_;" } @chosen;
}

my $NEXT_PHASE =
  q{set_config('fuzz.phase', (current_setting('fuzz.phase')::integer + 1)::text, false)};

sub rolled_back { my (@sql) = @_; return 'SAVEPOINT p;', @sql, 'ROLLBACK TO p;' }

# The same query starts anew, and is left unfinished.
sub abandoned {
    my ($query) = @_;
    return rolled_back("DECLARE other CURSOR FOR $query;", 'MOVE 2 other;') if chance(0.4);
    my $cause = pick('temp_file_limit = 0', 'fuzz.failing = ' . pick(1, 4, 50, 3000));
    return rolled_back("SET LOCAL $cause;", 'SELECT attempt(' . quoted($query) . ');');
}

sub cursor_step {
    my ($query, $scrolls) = @_;
    my $drain = "SELECT drain('c', @{[ between(1, 4) ]});";
    return abandoned($query) if chance(0.1);
    my @steps = (
        [$drain],
        [ $drain,         "SELECT $NEXT_PHASE;" ],
        [ $drain,         "SELECT $NEXT_PHASE;" ],
        [ $drain,         'SET ' . pick(@MIDWAY) . q{;} ],
        [ 'SAVEPOINT p;', $drain, 'RELEASE p;' ],
    );

    # A cursor stays where it is when a savepoint is rolled back.
    push @steps, [ rolled_back($drain), 'MOVE ABSOLUTE 0 c;' ], ['MOVE BACKWARD 2 c;'] if $scrolls;
    return @{ pick(@steps) };
}

sub by_cursor {
    my ($query) = @_;
    my ($scrolls, $holds) = (chance(0.3), chance(0.2));
    my $kind = ($scrolls ? 'SCROLL' : 'NO SCROLL') . ' CURSOR' . ($holds ? ' WITH HOLD' : q{});
    return 'CREATE TABLE built (id text, s cms);', 'BEGIN;', "DECLARE c $kind FOR $query;",
      (map { cursor_step($query, $scrolls) } 1 .. between(1, 6)),
      $holds ? 'COMMIT; BEGIN;' : (), "SELECT drain('c', 9999);", 'COMMIT;', 'CLOSE ALL;';
}

sub at_once {
    my ($query) = @_;
    return chance(0.2) ? ('BEGIN;', abandoned($query), 'COMMIT;') : (),
      "CREATE TABLE built AS $query;";
}

sub changing_on_each_row {
    my ($query) = @_;
    return "CREATE TABLE built AS SELECT id, s, $NEXT_PHASE FROM ($query) AS q;";
}

sub prepared {
    my ($query) = @_;
    return "PREPARE q AS $query;", 'EXECUTE q;', "SELECT $NEXT_PHASE;",
      pick('ANALYZE t;', 'SET ' . pick(@MIDWAY) . q{;}), 'CREATE TABLE built AS EXECUTE q;';
}

sub run_query {
    my ($case, $query) = @_;
    my @runs = (\&by_cursor, \&by_cursor, \&prepared);
    push @runs, $case->{unsteady} ? (\&changing_on_each_row) x 2 : (\&at_once) x 3;
    return plan_settings(), chance(0.02) ? 'SET jit = on; SET jit_above_cost = 0;' : (),
      pick(@runs)->($query), 'RESET ALL;';
}

1;
