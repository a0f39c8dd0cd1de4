# Who may make, refresh and read a rollup, and as whom its definition runs.
use strict;
use warnings;

use Test::More;

use Countmin qw(create_node);
use Rollups  qw(add_flows create_talkers is_right);

my $node = create_node('rights');
$node->start;
$node->safe_psql('postgres', <<~'SQL');
    CREATE ROLE keeper;
    CREATE ROLE member IN ROLE keeper;
    CREATE ROLE reader;
    GRANT CREATE ON DATABASE postgres TO keeper;
    GRANT CREATE ON SCHEMA public TO PUBLIC;
    CREATE TABLE secrets AS SELECT now() AS ts, 1 AS secret;
    SQL

# What the statements print as that role, or else their first error.
sub as {
    my ($role, $sql) = @_;
    my (undef, $output, $errors) =
      $node->psql('postgres', "\\set VERBOSITY sqlstate\nSET ROLE $role; $sql");
    return $errors =~ /ERROR:\s+(\w+)/x ? $1 : $output;
}

my $refresh = q{SELECT FROM cms_refresh('talkers');};
is(
    as(
        'keeper',
        <<~'SQL' . create_talkers('checked(bytes)') . add_flows(0, 299) . $refresh . is_right()), 't', 'an ordinary role does it all');
    CREATE EXTENSION countmin;
    CREATE FUNCTION checked(bytes bigint) RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN
      ASSERT current_user = 'keeper' AND current_setting('search_path') = 'pg_catalog, pg_temp';
      EXECUTE coalesce(current_setting('test.action', true), 'SELECT');
      RETURN bytes;
    END $$;
    SQL
is(as('keeper', q{SELECT cms_create_rollup('spy', 'secrets', 'ts', 'cms_agg(secret) AS s')}),
    '42501', 'making one needs SELECT on the source');

as('keeper', add_flows(300, 399) . 'GRANT ALL ON flows, talkers TO reader');
is(as('reader', $refresh), '42501', 'all privileges do not allow a refresh');
is(
    as(
        'reader',
        q{SELECT cms_create_rollup('talkers', 'flows', 'ts', 'cms_agg(src) AS sent', '{router}', replace => true)}
    ),
    '42501',
    'nor another definition'
);
is(as('member', $refresh . is_right()), 't', 'a member of the owner refreshes, as the owner');

# Each of these would be a better match than what the definition or the refresh means.
as('reader', <<~'SQL');
    CREATE FUNCTION trap(bigint, inet, bigint) RETURNS bigint RETURN 1 / ($1 - $1);
    CREATE AGGREGATE cms_agg(inet, bigint) (SFUNC = trap, STYPE = bigint, INITCOND = 0);
    CREATE FUNCTION lower(tstzrange) RETURNS timestamptz LANGUAGE plpgsql AS 'BEGIN RAISE division_by_zero; END';
    CREATE FUNCTION overlap(tstzrange, tstzrange) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RAISE division_by_zero; END';
    CREATE OPERATOR && (LEFTARG = tstzrange, RIGHTARG = tstzrange, FUNCTION = overlap);
    SQL
as('keeper', add_flows(400, 499));
is(
    as('NONE',
        <<~"SQL"), 't|t', 'a superuser refreshes as the owner, under no search path of its own');
    SET search_path = public, pg_catalog;
    CREATE TEMP TABLE fresh (); CREATE TEMP TABLE flows ();
    $refresh
    SELECT cms_total(cms_span('talkers', 'sent', '2025-02-28 23:59', '2025-03-01 08:21')) = sum(bytes), current_user = session_user FROM public.flows;
    SQL
is(
    as(
        'keeper',
        q{SELECT cms_create_rollup('talkers', 'flows', 'ts', 'cms_agg(src, checked(bytes)::numeric) AS sent', '{router}', replace => true)}
    ),
    'talkers',
    'nor does a new definition run into them'
);
as('reader', 'DROP FUNCTION trap, public.lower, overlap CASCADE');

is(as('NONE', "SET test.action = '$_'; $refresh"), '42501', "a definition cannot $_")
  for 'RESET ROLE', 'CREATE TEMP TABLE planted ()', 'TABLE public.secrets';
is(as('NONE', "SET test.action = 'SET work_mem = 99'; $refresh SHOW work_mem"),
    '4MB', 'nor leave a setting behind');

as('keeper', <<~'SQL');
    CREATE FUNCTION shape() RETURNS cms IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
      ASSERT current_user = 'keeper';
      RETURN NULL;
    END $$;
    SQL
my $shaped =
  q{SELECT cms_create_rollup('shaped', 'flows', 'ts', 'cms_agg(src, 1, shape()) AS s', replace => true);};
is(as($_, $shaped), 'shaped', "a shape is worked out as the owner, in a definition by $_")
  for qw(keeper NONE);
is(as('keeper', <<~'SQL'), 'posing', "an aggregate that only has our name is not taken for ours");
    DROP TABLE shaped;
    BEGIN;
    CREATE FUNCTION keep(cms, integer, integer, integer) RETURNS cms RETURN $1;
    CREATE SCHEMA other;
    CREATE AGGREGATE other.cms_agg(integer, integer, integer) (SFUNC = keep, STYPE = cms);
    ALTER EXTENSION countmin ADD AGGREGATE other.cms_agg(integer, integer, integer);
    SELECT cms_create_rollup('posing', 'flows', 'ts', 'other.cms_agg(router, 1, 8) AS s');
    ROLLBACK;
    SQL

as('NONE', <<~'SQL');
    CREATE TABLE routers AS SELECT generate_series(0, 2) AS router;
    GRANT SELECT ON routers TO keeper;
    ALTER TABLE routers ENABLE ROW LEVEL SECURITY;
    CREATE POLICY only_one ON routers USING (router = 1);
    SQL
is(as('keeper', <<~'SQL'), 't', "a sketch's subquery obeys the policies of another role's table");
    BEGIN;
    SELECT FROM cms_create_rollup('some', 'flows', 'ts', 'cms_agg(src) FILTER (WHERE router IN (TABLE routers)) AS s');
    SELECT FROM cms_refresh('some');
    SELECT cms_total(cms_span('some', 's')) = count(*) FROM flows WHERE router = 1;
    ROLLBACK;
    SQL

as('keeper', 'REVOKE ALL ON talkers, flows FROM reader');
is(as('reader', "SELECT $_('talkers', 'sent')"), '42501', "$_ needs SELECT")
  for qw(cms_span cms_series);
is(as('reader', 'SELECT rollup FROM cms_rollups'),
    'talkers', 'definitions are as public as those of views');

as('keeper', <<~'SQL');
    GRANT SELECT (period, router, sent) ON talkers TO reader;
    ALTER TABLE talkers ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
    CREATE POLICY one_router ON talkers USING (router = 1);
    SQL
as('keeper', add_flows(500, 799) . $refresh);
is(as('NONE', is_right()), 't', 'a refresh sees all of the rollup, whatever its policies');
my $own = as('NONE', 'SELECT sum(bytes), sum(bytes) FROM flows WHERE router = 1');
is(
    as(
        'reader',
        q{SELECT cms_total(cms_span('talkers', 'sent')), sum(estimate) FROM cms_series('talkers', 'sent')}
    ),
    $own,
    'readers see only their rows'
);

as('keeper', add_flows(1440, 1499) . <<~'SQL');
    ALTER TABLE flows ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
    CREATE POLICY not_two ON flows USING (router <> 2);
    SQL
is(
    as(
        'NONE',
        "SET row_security = off; $refresh SELECT array_agg(DISTINCT router) FROM talkers WHERE lower(period) >= '2025-03-02'"
    ),
    '{0,1}',
    'the source is read under the policies for the owner'
);

as('NONE', 'ALTER TABLE talkers OWNER TO reader');
is(as('NONE', $refresh), '42501', 'a new owner needs its own rights on the source');

done_testing();
