-- What make demo shows.
\pset footer off
SET jit = off;
\set flows_per_day 200000
\echo Generating a week of flows...
\ir flows.sql
-- So that the planner knows how few days there are, and groups without sorting.
CREATE STATISTICS flows_day ON (ts::date) FROM flows;
ANALYZE flows;

-- Runs a statement that makes a table, and notes the time and the size.
CREATE TABLE costs (n serial, step text, ms numeric, stored text);
CREATE PROCEDURE timed(step text, name text, query text) LANGUAGE plpgsql AS $$
DECLARE
  start timestamptz := clock_timestamp();
BEGIN
  EXECUTE format('CREATE TABLE %I AS %s', name, query);
  INSERT INTO costs (step, ms, stored)
  VALUES (step, round(1000 * extract(epoch FROM clock_timestamp() - start), 1),
          pg_size_pretty(pg_table_size(name)));
END $$;

CALL timed('sketch: build 7 daily rollups', 'daily', $$
  SELECT ts::date AS day, cms_agg(src_ip, bytes) AS talkers FROM flows GROUP BY 1 $$);
CALL timed('exact:  build 7 daily rollups', 'exact_daily', $$
  SELECT ts::date AS day, src_ip, sum(bytes) AS bytes FROM flows GROUP BY 1, 2 $$);
CALL timed('sketch: top talkers of the week', 'talkers', $$
  SELECT * FROM cms_heavy((SELECT cms_merge_agg(talkers) FROM daily), 0.005, NULL::inet) $$);
CALL timed('exact:  top talkers of the week', 'exact_talkers', $$
  SELECT src_ip, sum(bytes) AS bytes FROM exact_daily GROUP BY 1
  HAVING sum(bytes) >= 0.005 * (SELECT sum(bytes) FROM exact_daily) $$);

\echo
\echo 'Top talkers of the week: every address with at least 0.5% of the bytes'
SELECT coalesce(key, src_ip) AS address, to_char(100 * share, '90.00%') AS share,
       repeat('#', (400 * share)::integer) AS " ", lower_bound, upper_bound, bytes AS exact
FROM talkers FULL JOIN exact_talkers ON key = src_ip ORDER BY estimate DESC;

SELECT count(*) AS rows, pg_size_pretty(pg_table_size('flows')) AS size FROM flows \gset
\echo 'Time and size, for' :rows 'flows in' :size
SELECT step, ms, CASE WHEN step LIKE '%build%' THEN stored END AS stored FROM costs ORDER BY n;

\echo 'A flood on Thursday, in which no single address stands out (method dyadic)'
CREATE VIEW thursday AS SELECT * FROM flows WHERE ts >= '2025-03-06' AND ts < '2025-03-07';
SELECT prefix, to_char(100.0 * own / cms_total(s), '90.00%') AS own_share, estimate,
       (SELECT sum(bytes) FROM thursday WHERE src_ip <<= prefix) AS exact
FROM (SELECT cms_agg(src_ip, bytes, cms_empty(method => 'dyadic')) AS s FROM thursday) AS sketch,
     cms_heavy_prefixes(s, 0.1);

\echo 'What changed from Saturday to Sunday (method signed)'
SELECT key AS address, estimate AS change, lower_bound, upper_bound,
       (SELECT sum(CASE day WHEN '2025-03-09' THEN bytes ELSE -bytes END)
        FROM exact_daily WHERE src_ip = key AND day >= '2025-03-08') AS exact
FROM (SELECT cms_agg(src_ip, bytes, cms_empty(method => 'signed')) FILTER (WHERE ts >= '2025-03-09') AS sunday,
             cms_agg(src_ip, bytes, cms_empty(method => 'signed')) FILTER (WHERE ts < '2025-03-09') AS saturday
      FROM flows WHERE ts >= '2025-03-08') AS days,
     cms_heavy(sunday - saturday, 0.05, NULL::inet);

\echo 'To try it on flows of your own: make psql'
