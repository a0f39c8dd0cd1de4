-- cms_refresh against exact SQL. `truth` keeps every row that the rollups should have.
SET timezone = UTC;
SET datestyle = ISO;
SET intervalstyle = postgres;
CREATE SCHEMA refreshing;
SET search_path = refreshing, public;

CREATE TABLE source (ts timestamptz, router integer, src inet, bytes bigint) PARTITION BY RANGE (ts);
CREATE TABLE source_old PARTITION OF source FOR VALUES FROM ('2025-03-01') TO ('2025-03-03');
CREATE TABLE source_new PARTITION OF source DEFAULT;
CREATE TABLE truth (LIKE source);
CREATE PROCEDURE load(first integer, last integer) BEGIN ATOMIC
  INSERT INTO source SELECT * FROM traffic(first, last);
  INSERT INTO truth SELECT * FROM traffic(first, last);
END;

SELECT cms_create_rollup(name, 'source', 'ts', 'cms_agg(src, bytes) AS sent', groups,
                         steps => '{15 min, 1 hour, 1 day}', keep => '{6 hours, 2 days}')
FROM (VALUES ('plain', '{}'::name[]), ('grouped', '{router}')) AS v (name, groups);

CREATE FUNCTION refresh(since timestamptz DEFAULT NULL, until timestamptz DEFAULT NULL, force boolean DEFAULT false)
RETURNS TABLE (rollup regclass, since timestamptz, source_rows bigint, written bigint, unchanged bigint,
               merged bigint, kept bigint, deleted bigint, is_right boolean) LANGUAGE sql AS $$
  SELECT rollup, r.since, source_rows, written, unchanged, merged, kept, deleted, rolls_up(rollup, 'truth')
  FROM unnest('{plain,grouped}'::regclass[]) AS rollup, cms_refresh(rollup, $1, $2, $3) AS r
$$;
CREATE VIEW layout AS
  SELECT upper(period) - lower(period) AS step, min(lower(period)) AS since, max(upper(period)) AS until
  FROM plain GROUP BY 1 ORDER BY 2;
CREATE VIEW versions AS SELECT ctid AS place, xmin::text AS writer FROM grouped;

-- An empty source, and then all of it, each period at the step for its age.
SELECT * FROM refresh();
CALL load(0, 1000);
INSERT INTO source VALUES (NULL, 1, '10.0.0.1', 1), ('infinity', 1, '10.0.0.1', 1), ('-infinity', 1, '10.0.0.1', 1);
SELECT * FROM refresh();
TABLE layout;

-- Running it again rewrites nothing, with or without a span.
CREATE TABLE versions_before AS TABLE versions;
SELECT * FROM refresh();
SELECT * FROM refresh('-infinity');
SELECT count(*) AS rewritten FROM (TABLE versions EXCEPT TABLE versions_before) AS changed;

-- A late row, one put straight into a partition, a changed weight, and a row that changes its group.
WITH late AS (INSERT INTO source_new VALUES ('2025-03-05 19:50', 1, '192.0.2.1', 5000) RETURNING *)
INSERT INTO truth TABLE late;
UPDATE source SET bytes = bytes + 1 WHERE ts = '2025-03-05 20:12';
UPDATE truth SET bytes = bytes + 1 WHERE ts = '2025-03-05 20:12';
UPDATE source SET router = 9 WHERE ts = '2025-03-05 20:40';
UPDATE truth SET router = 9 WHERE ts = '2025-03-05 20:40';
SELECT * FROM refresh();

-- A row from before `lateness` waits until its period is coarsened. Downtime is caught up.
WITH late AS (INSERT INTO source VALUES ('2025-03-05 01:00', 2, '192.0.2.2', 7000) RETURNING *)
INSERT INTO truth TABLE late;
SELECT rollup, is_right FROM refresh();
CALL load(1001, 1800);
SELECT * FROM refresh();
TABLE layout;

-- Later rows and a changed key need a span, which takes whole periods.
WITH late AS (INSERT INTO source VALUES ('2025-03-02 12:00', 2, '192.0.2.3', 9000) RETURNING *)
INSERT INTO truth TABLE late;
UPDATE source SET src = '192.0.2.4' WHERE ts = '2025-03-01 00:07';
UPDATE truth SET src = '192.0.2.4' WHERE ts = '2025-03-01 00:07';
SELECT rollup, is_right FROM refresh();
SELECT * FROM refresh('2025-03-01 23:00', '2025-03-02 00:01');

-- A span ahead of the routine refresh does not make that skip anything.
CALL load(1801, 2100);
SELECT * FROM refresh('2025-03-11');
SELECT newest_row, refreshed_until FROM cms_rollups WHERE rollup = 'plain'::regclass;
SELECT * FROM refresh();

-- Rows in the future move nothing.
INSERT INTO source VALUES ('2136-01-01', 1, '192.0.2.5', 1);
SELECT * FROM refresh();
SELECT newest_row, refreshed_until FROM cms_rollups WHERE rollup = 'plain'::regclass;

-- Expired rows keep their periods: in silence if all are gone. Fine periods are then merged.
DROP TABLE source_old;
SELECT * FROM refresh(until => '2025-03-04');
DELETE FROM source WHERE ts < '2025-03-10 12:00';
CALL load(2101, 2702);
SELECT * FROM refresh();
TABLE layout;

-- The first hours of a day expire during downtime, and its later ones have more rows.
DELETE FROM source WHERE ts < '2025-03-14 03:15';
CALL load(2703, 3400);
SELECT * FROM refresh();

-- One group's expired rows stay, although another's late ones make up for their number.
DELETE FROM source WHERE router = 1 AND ts >= '2025-03-16 10:00' AND ts < '2025-03-16 11:00';
WITH late AS (INSERT INTO source SELECT '2025-03-16 10:30', 2, '192.0.2.6', 1 FROM generate_series(1, 9) RETURNING *)
INSERT INTO truth TABLE late;
SELECT written, kept FROM cms_refresh('grouped', '2025-03-16 10:00', '2025-03-16 11:00');
SELECT rolls_up('grouped', 'truth');

-- With force the source is right.
DELETE FROM source WHERE ts >= '2025-03-16 08:00' AND ts < '2025-03-16 09:30';
DELETE FROM truth WHERE ts >= '2025-03-16 08:00' AND ts < '2025-03-16 11:00';
INSERT INTO truth SELECT * FROM source WHERE ts >= '2025-03-16 08:00' AND ts < '2025-03-16 11:00';
SELECT * FROM refresh('2025-03-16 08:00', '2025-03-16 11:00', force => true);

-- A failed refresh leaves the rollup and its progress as they were.
CALL load(3401, 3500);
INSERT INTO source VALUES ('2025-03-17 20:00', 1, '192.0.2.7', -1);
TRUNCATE versions_before;
INSERT INTO versions_before TABLE versions;
SELECT code, message FROM refusal($$SELECT cms_refresh('grouped')$$);
SELECT count(*) AS changed FROM versions FULL JOIN versions_before USING (place, writer) WHERE versions IS NULL OR versions_before IS NULL;
DELETE FROM source WHERE bytes < 0;
SELECT rollup, is_right FROM refresh();

-- Periods that someone deleted from the end are built again, as are all after a lost comment.
DELETE FROM plain WHERE lower(period) >= '2025-03-16 12:00';
COMMENT ON RULE cms_rollup ON grouped IS 'cms_refresh() keeps its place here: 1 x';
SELECT rollup, since, is_right FROM refresh();

-- Rows that change their group count once, also beside new ones and with distinct counts.
CREATE TABLE enriched AS SELECT * FROM traffic(0, 99, '1 s');
SELECT cms_create_rollup('sites', 'enriched', 'ts', 'cms_agg(src, bytes) AS sent, cms_spread_agg(src, 1) AS seen', '{router}');
SELECT written FROM cms_refresh('sites');
UPDATE enriched SET router = 1 WHERE router = 2;
SELECT written, rolls_up('sites', 'enriched') FROM cms_refresh('sites');
UPDATE enriched SET router = 1 WHERE router IS NULL;
INSERT INTO enriched SELECT * FROM traffic(100, 109, '1 s');
SELECT written, rolls_up('sites', 'enriched') FROM cms_refresh('sites');

-- A source that is emptied after each refresh. What may have come and gone unseen is not called idle.
CREATE TABLE staged (LIKE source);
CREATE VIEW all_staged AS SELECT * FROM traffic(0, 299) UNION ALL SELECT * FROM traffic(900, 999);
SELECT cms_create_rollup('days', 'staged', 'ts', 'cms_agg(src, bytes) AS sent', steps => '{1 day}', keep => '{}');
CREATE FUNCTION stage(first integer, last integer) RETURNS bigint SET client_min_messages = warning BEGIN ATOMIC
  DELETE FROM staged;
  INSERT INTO staged SELECT * FROM traffic(first, last);
  SELECT source_rows FROM cms_refresh('days');
END;
SELECT stage(0, 9), stage(10, 99), stage(100, 104), stage(105, 299), stage(900, 999);
SELECT written, kept, rolls_up('days', 'all_staged') FROM cms_refresh('days');
SELECT range_agg(period) FROM cms_series('days', 'sent');

-- The last interval of keep deletes, and no span brings those periods back.
CREATE TABLE few AS SELECT * FROM traffic(0, 600);
SELECT cms_create_rollup('brief', 'few', 'ts', 'cms_agg(src, bytes) AS sent', steps => '{1 hour, 1 day}', keep => '{1 day, 3 days}');
SELECT written, deleted FROM cms_refresh('brief');
INSERT INTO few SELECT * FROM traffic(601, 1100);
SELECT written, deleted FROM cms_refresh('brief');
SELECT written, deleted FROM cms_refresh('brief', until => '2025-03-03');
CREATE VIEW since_the_third AS SELECT * FROM few WHERE ts >= '2025-03-03';
SELECT rolls_up('brief', 'since_the_third');

-- The period that is still filling ends at the refresh, and a row waits for its time.
CREATE TABLE live AS SELECT now() - i * interval '1 min' AS ts, 1 AS router, '10.0.0.1'::inet AS src, 1::bigint AS bytes FROM generate_series(0, 99) AS i;
SELECT cms_create_rollup('filling', 'live', 'ts', 'cms_agg(src, bytes) AS sent', steps => '{1 year}', keep => '{}');
DO $$
DECLARE
  soon timestamptz;
  done record;
BEGIN
  FOR wait IN 1..1000 LOOP
    soon := clock_timestamp() + wait * interval '20 ms';
    INSERT INTO live VALUES (soon, 1, '10.0.0.2', 1);
    done := cms_refresh('filling');
    ASSERT (SELECT max(upper(period)) FROM filling) = done.until;
    ASSERT (SELECT sum(source_rows) FROM filling) = (SELECT count(*) FROM live WHERE ts < done.until);
    EXIT WHEN done.until <= soon;
  END LOOP;
  PERFORM pg_sleep_until(soon + '1 ms');
END $$;
SELECT written > 0 AS written FROM cms_refresh('filling');
SELECT rolls_up('filling', 'live');

-- Every method, other expressions, and a parallel plan. A column that counts nothing is not NULL.
CREATE TABLE ports (port integer);
INSERT INTO ports VALUES (1);
SELECT cms_create_rollup('methods', 'few', 'ts', string_agg(format('cms_agg(src, bytes, %L) AS %s', shape, method), ', ') || $$,
  cms_spread_agg(src, bytes) AS peers, cms_agg(few) AS whole_rows,
  cms_scale(cms_agg(src) FILTER (WHERE EXISTS (SELECT FROM ports WHERE port = router)), 10) AS listed,
  (cms_agg(src, bytes, cms_empty(method => 'dyadic')) FILTER (WHERE false))::cms(dyadic) AS never -- a comment$$,
  steps => '{1 day}', keep => '{}') FROM shapes WHERE method <> 'spread';
SELECT written FROM cms_refresh('methods');
SELECT cms_merge_agg(dyadic) = (SELECT cms_agg(src, bytes, cms_empty(method => 'dyadic')) FROM few) AS dyadic,
       cms_merge_agg(peers) = (SELECT cms_spread_agg(src, bytes) FROM few) AS spread,
       sum(cms_total(tracked) + cms_total(sample) + cms_total(signed) + cms_total(countsketch)) = (SELECT 4 * sum(bytes) FROM few) AS others,
       sum(cms_total(whole_rows)) = sum(source_rows) AS whole_rows,
       sum(cms_total(listed)) = (SELECT 10 * count(*) FROM few WHERE router = 1) AS listed,
       bool_and((never = cms_empty(method => 'dyadic')) IS TRUE) AS never
FROM methods;

CREATE FUNCTION in_worker(bytes bigint) RETURNS boolean PARALLEL SAFE LANGUAGE plpgsql AS $$
BEGIN
  RETURN pg_backend_pid() <> current_setting('test.leader')::integer;
END $$;
CREATE TABLE many AS SELECT * FROM traffic(0, 20000, '10 s');
ANALYZE many;
SELECT cms_create_rollup('parallel', 'many', 'ts', 'cms_agg(src, bytes) AS sent, cms_agg(in_worker(bytes)) AS workers');
SELECT set_config('test.leader', pg_backend_pid()::text, false) IS NOT NULL AS is_set;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SET max_parallel_workers_per_gather = 2;
SELECT source_rows FROM cms_refresh('parallel');
SELECT rolls_up('parallel', 'many'), cms_estimate(cms_span('parallel', 'workers'), true) AS in_workers;

SELECT refusals($$cms_refresh('few')$$, $$cms_refresh(NULL)$$, $$cms_refresh(1::regclass)$$,
                $$cms_refresh('plain', '2025-03-02', '2025-03-01')$$);
BEGIN READ ONLY;
SELECT cms_refresh('plain');
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA refreshing CASCADE;
