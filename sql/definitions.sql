-- cms_create_rollup: what it refuses, what replace changes, and what a definition survives.
SET timezone = UTC;
SET datestyle = ISO;
SET intervalstyle = postgres;
CREATE SCHEMA definitions;
SET search_path = definitions, public;
CREATE TABLE source AS SELECT *, 1 AS source_rows, '(1,2)'::point AS spot, ts::date AS day FROM traffic(0, 500);

SELECT refusals(VARIADIC array_agg(format($$cms_create_rollup('r', 'source', 'ts', %L)$$, sketches)))
FROM unnest(ARRAY[
  '', 'cms_agg(src)', '*', 'cms_agg(src) AS s FROM source', 'DISTINCT cms_agg(src) AS s', 'cms_agg(src) AS s WHERE true',
  'cms_agg(src) AS s; DROP TABLE source', 'cms_agg(src) AS s FROM source) AS x --', 'cms_agg(src) AS s /*',
  'sum(bytes) AS s', 'cms_empty() AS s', 'cms_agg(src) OVER () AS s', 'cms_scale(cms_agg(src), bytes) AS s',
  'cms_agg(nothing) AS s', 'cms_agg(spot) AS s', 'cms_agg(src, ts) AS s', 'cms_agg(src, bytes, cms_empty(2)) AS s',
  $$cms_agg(src::text, 1, cms_empty(method => 'dyadic')) AS s$$, $$cms_agg(src, 1, cms_empty(method => 'spread')) AS s$$,
  'cms_spread_agg(src, bytes, cms_empty()) AS s', 'cms_agg(src)::cms(0.0001) AS s',
  'cms_agg(src) AS s, cms_agg(bytes) AS s', 'cms_agg(src) AS period']) AS sketches;

SELECT refusals(VARIADIC array_agg(format($$cms_create_rollup('r', 'source', sketches => 'cms_agg(src) AS s', %s)$$, arguments)))
FROM unnest(ARRAY[$$time_column => 'when'$$, $$time_column => 'bytes'$$, $$time_column => 'day'$$, $$time_column => NULL$$]
            || ARRAY(SELECT $$time_column => 'ts', $$ || more FROM unnest(ARRAY[
  $$group_by => '{site}'$$, $$group_by => '{spot}'$$, $$group_by => '{source_rows}'$$, $$group_by => '{NULL}'$$,
  $$steps => '{}'$$, $$steps => '{0}'$$, $$steps => '{7 min}'$$, $$steps => '{1 month 1 day}'$$, $$steps => '{1 hour, 90 min}'$$,
  $$steps => '{1 day, 1 hour}'$$, $$steps => '{7 days, 1 month}'$$, $$steps => '{1 hour}'$$, $$keep => '{9 days, 2 days}'$$,
  $$keep => '{-1 day, 2 days}'$$, $$lateness => '-1 hour'$$, $$time_zone => 'Mars/Olympus'$$,
  $$time_zone => '+02'$$]) AS more)) AS arguments;
SELECT refusals($$cms_create_rollup('source', 'source', 'ts', 'cms_agg(src) AS s')$$,
                $$cms_create_rollup('source', 'source', 'ts', 'cms_agg(src) AS s', replace => true)$$,
                $$cms_create_rollup('r; DROP TABLE source', 'source', 'ts', 'cms_agg(src) AS s')$$);
SELECT cms_create_rollup('two_steps', 'source', 'ts', 'cms_agg(src) AS s', steps => '{1 hour, 1 day}');
DROP TABLE two_steps;

-- A function that needs the search path would fail every refresh.
CREATE FUNCTION inner_key(src inet) RETURNS inet RETURN src;
CREATE FUNCTION outer_key(src inet) RETURNS inet LANGUAGE sql STABLE AS 'SELECT inner_key(src)';
SELECT code, message FROM refusal($$SELECT cms_create_rollup('r', 'source', 'ts', 'cms_agg(outer_key(src)) AS s')$$);
DROP FUNCTION inner_key, outer_key;

-- The same definition can always be given again, but a keep that is left out coarsens nothing.
CREATE TYPE side AS ENUM ('in', 'out');
CREATE DOMAIN known_side AS side;
CREATE VIEW sides AS SELECT ts, 'in'::known_side AS side, src FROM source;
\set fine '''fine'', ''sides'', ''ts'', ''cms_agg(src, 1, (SELECT shape FROM shapes LIMIT 0)) AS s'', ''{side}'', replace => true'
SELECT cms_create_rollup(:fine, keep => '{1 year, 2 years}');
SELECT written FROM cms_refresh('fine');
SELECT cms_total(cms_span('fine', 's', matching => '{"side": "in"}'));
SELECT cms_create_rollup(:fine);
SELECT cms_create_rollup(:fine, keep => '{48 hours, 90 days}');
DROP TABLE fine;
DROP VIEW sides;
DROP TYPE known_side, side;

-- It reads no rows, and odd names stay names.
CREATE VIEW "odd ""view""; --" AS
  SELECT ts AS "select", router::text COLLATE "C" AS "a'b ""%s""", src, bytes / 0 AS "$1" FROM source;
SELECT cms_create_rollup('"odd ""rollup"" %s"', '"odd ""view""; --"', 'select',
                         'cms_agg(src) AS "number", cms_agg(src, "$1") FILTER (WHERE false) AS "fresh, --"', ARRAY['a''b "%s"']::name[]);
SELECT attname, format_type(atttypid, atttypmod), attcollation::regcollation FROM pg_attribute
WHERE attrelid = '"odd ""rollup"" %s"'::regclass AND attnum > 0 ORDER BY attnum;
CREATE OR REPLACE VIEW "odd ""view""; --" AS
  SELECT ts AS "select", router::text COLLATE "C" AS "a'b ""%s""", src, bytes AS "$1" FROM source;
SELECT source_rows FROM cms_refresh('"odd ""rollup"" %s"');
SELECT cms_total(cms_span('"odd ""rollup"" %s"', 'number', matching => '{"a''b \"%s\"": ["1", "2'') OR true --"]}')),
       (SELECT count(*) FROM source WHERE router = 1);
DROP TABLE "odd ""rollup"" %s";
DROP VIEW "odd ""view""; --";

CREATE FUNCTION redefine(sketches text, keep interval[] DEFAULT '{1 day}') RETURNS regclass
  RETURN cms_create_rollup('r', 'source', 'ts', sketches, '{router}', '{1 hour, 1 day}', keep, replace => true);
SELECT redefine('cms_agg(src, bytes) AS sent');
SELECT written FROM cms_refresh('r');

SELECT refusals(VARIADIC array_agg(format('redefine(%L)', sketches)))
FROM unnest(ARRAY['cms_agg(src, bytes) AS other', 'cms_agg(router, bytes) AS sent', 'cms_agg((src, router), bytes) AS sent',
                  'cms_agg(src, bytes, cms_empty(seed => 1)) AS sent', 'cms_spread_agg(src, bytes) AS sent',
                  'cms_agg(src, bytes, (SELECT cms_empty())) AS sent']) AS sketches;
SELECT refusals($$redefine('cms_agg(src, bytes) AS sent', '{1 day, 1 day}')$$);
SELECT (refusal(format($$SELECT cms_create_rollup('r', 'source', 'ts', 'cms_agg(src, bytes) AS sent', %s, replace => true)$$, arguments))).message
FROM unnest(ARRAY[$$'{}', '{1 hour, 1 day}', '{1 day}'$$, $$'{router}'$$,
                  $$'{router}', '{1 hour, 1 day}'$$, $$'{router}', '{1 hour, 1 day}', '{1 day}', time_zone => 'Asia/Tokyo'$$]) AS arguments;

-- A new column is NULL in older periods, until they are built again. They are never merged with
-- periods that have it.
SET timezone = 'Asia/Tokyo';
SELECT redefine('cms_agg(src, bytes) AS sent, cms_agg(router) AS flows');
SET timezone = UTC;
SELECT written FROM cms_refresh('r');
CREATE TABLE truth AS SELECT ts, router, src, bytes FROM source UNION ALL SELECT * FROM traffic(501, 1000);
INSERT INTO source SELECT * FROM traffic(501, 700);
SELECT written FROM cms_refresh('r');
DELETE FROM source WHERE ts < '2025-03-04';
INSERT INTO source SELECT * FROM traffic(701, 1000);
SELECT written, merged FROM cms_refresh('r');
SELECT period, count(*) AS groups, count(flows) AS collected FROM r WHERE lower(period) < '2025-03-04' GROUP BY 1 ORDER BY 1;
SELECT rolls_up('r', 'truth'), cms_total(cms_span('r', 'flows')) = count(router) AS counted FROM truth
WHERE ts <@ (SELECT range_agg(period) FROM r WHERE flows IS NOT NULL);

-- A shorter keep coarsens, and a longer one leaves coarse periods as they are.
SELECT redefine('cms_agg(src, bytes) AS sent, cms_agg(router) AS flows', '{0}');
SELECT written, unchanged FROM cms_refresh('r');
SELECT redefine('cms_agg(src, bytes) AS sent, cms_agg(router) AS flows', '{9 days}');
INSERT INTO source VALUES ('2025-03-04 12:00', 1, '192.0.2.1', 1);
INSERT INTO truth VALUES ('2025-03-04 12:00', 1, '192.0.2.1', 1);
SELECT since, until, written FROM cms_refresh('r', '2025-03-04 12:00', '2025-03-04 13:00');
SELECT rolls_up('r', 'truth');

-- The server guards what a definition uses. CASCADE takes the definition, and leaves the history.
SELECT code, message FROM refusal('ALTER TABLE source DROP bytes');
ALTER TABLE r DROP flows CASCADE;
SELECT refusals($$cms_refresh('r')$$,
                $$cms_create_rollup('r', 'source', 'ts', 'cms_agg(src, bytes) AS sent', replace => true)$$,
                $$cms_create_rollup('r', 'source', 'ts', 'cms_agg(src, bytes) AS sent', '{router}', time_zone => 'Asia/Tokyo', replace => true)$$);
SELECT redefine('cms_agg(src, bytes) AS sent');
SELECT kept FROM cms_refresh('r');
SELECT rolls_up('r', 'truth');

-- It follows every name.
BEGIN;
CREATE SCHEMA moved;
ALTER TABLE source RENAME ts TO seen;
ALTER TABLE source RENAME router TO exporter;
ALTER TABLE source RENAME bytes TO octets;
ALTER TABLE source SET SCHEMA moved;
ALTER TABLE r RENAME sent TO tx;
ALTER TABLE r RENAME period TO during;
ALTER TABLE r RENAME TO s;
ALTER TABLE s SET SCHEMA moved;
ALTER EXTENSION countmin SET SCHEMA moved;
INSERT INTO moved.source SELECT * FROM traffic(1001, 1100);
SELECT written FROM moved.cms_refresh('moved.s');
SELECT moved.cms_total(moved.cms_span('moved.s', 'tx')) = sum(bytes) AS is_right
FROM (TABLE truth UNION ALL SELECT * FROM traffic(1001, 1100)) AS everything;
SELECT * FROM moved.cms_rollups \gx
ROLLBACK;

-- A rule of that name that is something else is refused.
CREATE TABLE forged (period tstzrange, source_rows bigint, sent cms);
SELECT DISTINCT message
FROM unnest(ARRAY['NOTHING', 'SELECT 1', 'DELETE FROM truth', 'SELECT 1, 2, 3, 4, 5 FROM (SELECT 1 FROM truth) AS d']
            || ARRAY(SELECT format($$SELECT '{1 day}'::interval[], '{}'::interval[], '0'::interval, 'UTC'::text, %s$$, rest)
                     FROM unnest(ARRAY[
  'old.period, old.source_rows FROM (SELECT max(ts), count(*) FROM truth) AS d',
  'old.period, old.source_rows, old.source_rows FROM (SELECT max(ts), count(*), count(*) AS n FROM truth) AS d',
  'old.sent, old.source_rows, old.sent FROM (SELECT max(ts), count(*), cms_agg(src) FROM truth) AS d',
  'old.period, old.source_rows, old.sent FROM (SELECT max(now()), count(*), cms_agg(src) FROM truth) AS d',
  'old.period, old.source_rows, old.sent FROM (SELECT max(ts) FILTER (WHERE (SELECT true)), count(*), cms_agg(src) FROM truth) AS d',
  'old.period, old.source_rows, old.sent FROM (SELECT max(ts), count(*), cms_agg(src) FROM truth TABLESAMPLE system ((SELECT 100))) AS d',
  'old.period, old.source_rows, old.sent FROM (SELECT max(ts), count(*), cms_agg(src) FROM truth GROUP BY ts) AS d']) AS rest)) AS action,
     refusal(format($$CREATE RULE cms_rollup AS ON DELETE TO forged DO ALSO %s; SELECT cms_refresh('forged')$$, action));
CREATE RULE cms_rollup AS ON DELETE TO forged DO NOTHING;
SELECT rollup FROM cms_rollups;
DROP TABLE forged;

-- A lasting rollup cannot rest on a temporary table.
CREATE TEMP TABLE allowed (src inet);
SELECT refusals($$cms_create_rollup('short', 'truth', 'ts', 'cms_agg(src) FILTER (WHERE src IN (TABLE allowed)) AS s')$$);
DROP TABLE allowed;

-- DROP TABLE leaves nothing behind.
DROP TABLE r;
SELECT count(*) AS rollups, (SELECT count(*) FROM pg_description WHERE description LIKE 'cms_refresh() keeps%') AS comments FROM cms_rollups;
DROP FUNCTION redefine;
DROP TABLE source, truth;
DROP SCHEMA definitions;
