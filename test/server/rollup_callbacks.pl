# The owner's functions run in the middle of a refresh, and must not upset it.
use strict;
use warnings;

use Test::More;

use Countmin qw(start_node);
use Rollups  qw(add_flows create_talkers is_right);

my $node = start_node('callbacks');

# What the statements print, or else their first error. They leave nothing behind.
sub outcome {
    my ($sql) = @_;
    my (undef, $output, $errors) =
      $node->psql('postgres', "\\set VERBOSITY sqlstate\nBEGIN; $sql ROLLBACK;");
    return $errors =~ /ERROR:\s+(\w+)/x ? $1 : $output;
}

sub on_insert {
    my ($action) = @_;
    return <<~"SQL";
        CREATE FUNCTION act() RETURNS trigger LANGUAGE plpgsql AS \$\$ BEGIN $action; RETURN NULL; END \$\$;
        CREATE TRIGGER act BEFORE INSERT ON talkers EXECUTE FUNCTION act();
        SQL
}

my $talkers = create_talkers() . add_flows(0, 199);
my $refresh = q{SELECT FROM cms_refresh('talkers');};

is(
    outcome(
        <<~'SQL' . create_talkers('opens(bytes)') . add_flows(0, 199) . $refresh . is_right()), 't', 'a definition may leave cursors open');
    CREATE FUNCTION opens(bytes bigint) RETURNS bigint STABLE LANGUAGE plpgsql AS $$
    DECLARE rows refcursor;
    BEGIN OPEN rows FOR SELECT 1; RETURN bytes; END $$;
    SQL

# The planner folds the expression of the statistics, each time that it meets the table.
is(outcome($talkers . $refresh . <<~'SQL'), '24000', "but not close the refresh's own");
    CREATE FUNCTION closes() RETURNS integer IMMUTABLE LANGUAGE plpgsql AS $$
    DECLARE rows refcursor;
    BEGIN
      FOR rows IN SELECT name FROM pg_cursors WHERE statement LIKE '%dense_rank%' LOOP CLOSE rows; END LOOP;
      RETURN 1;
    END $$;
    CREATE STATISTICS closing ON (source_rows + closes()) FROM talkers;
    UPDATE flows SET router = 3, src = src + 100 WHERE router = 1;
    SELECT FROM cms_refresh('talkers', '2025-03-01');
    SQL

is(outcome($talkers . on_insert(q{PERFORM public.cms_refresh('public.talkers')}) . $refresh),
    '55006', 'a trigger cannot refresh its own rollup');
is(
    outcome($talkers
          . on_insert(q{PERFORM public.cms_refresh('public.second')})
          . <<~"SQL"), '200', 'but may refresh another');
    SELECT FROM cms_create_rollup('second', 'flows', 'ts', 'cms_agg(src) AS s');
    $refresh
    SELECT sum(source_rows) FROM second;
    SQL
is(
    outcome($talkers
          . on_insert('RAISE division_by_zero')
          . <<~"SQL" . $refresh . is_right()), 't', 'a refresh that failed is no longer under way');
    DO 'BEGIN PERFORM cms_refresh(''talkers''); EXCEPTION WHEN division_by_zero THEN END';
    DROP TRIGGER act ON talkers;
    SQL
is(
    outcome(
            $talkers
          . on_insert('DROP RULE IF EXISTS cms_rollup ON public.talkers')
          . $refresh
          . <<~'SQL'), '0', 'a rule that a trigger drops leaves no comment');
    SELECT count(*) FROM pg_description WHERE description LIKE 'cms_refresh() keeps%';
    SQL

done_testing();
