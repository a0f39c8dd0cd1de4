-- What make demo shows.
\pset footer off
\encoding UTF8
SET jit = off;
\set flows_per_day 200000
\echo Generating a week of flows...
\ir flows.sql

-- Runs a statement, and notes the time, and the size of the table that it names.
CREATE TABLE costs (n serial, step text, ms numeric, stored text);
CREATE PROCEDURE timed(step text, statement text, name text = NULL) LANGUAGE plpgsql AS $$
DECLARE
  start timestamptz := clock_timestamp();
BEGIN
  EXECUTE statement;
  INSERT INTO costs (step, ms, stored)
  VALUES (step, round(1000 * extract(epoch FROM clock_timestamp() - start), 1),
          pg_size_pretty(pg_table_size(name)));
END $$;

CREATE INDEX ON flows (ts);
SELECT cms_create_rollup('talkers', 'flows', 'ts', 'cms_agg(src_ip, bytes) AS sent',
                         steps => '{1 hour, 1 day}', keep => '{90 days}') \gset

CALL timed('sketch: build an hourly rollup', $$SELECT cms_refresh('talkers')$$, 'talkers');
CALL timed('exact:  build an hourly rollup', $$CREATE TABLE exact_hourly AS
  SELECT date_trunc('hour', ts) AS hour, src_ip, sum(bytes) AS bytes FROM flows GROUP BY 1, 2 $$, 'exact_hourly');
CALL timed('sketch: refresh it again', $$SELECT cms_refresh('talkers')$$);
CALL timed('sketch: top talkers of the week', $$CREATE TABLE heavy AS
  SELECT * FROM cms_heavy(cms_span('talkers', 'sent'), 0.005, NULL::inet) $$);
CALL timed('exact:  top talkers of the week', $$CREATE TABLE exact_heavy AS
  SELECT src_ip, sum(bytes) AS bytes FROM exact_hourly GROUP BY 1
  HAVING sum(bytes) >= 0.005 * (SELECT sum(bytes) FROM exact_hourly) $$);

\echo
\echo 'Top talkers of the week: every address with at least 0.5% of the bytes'
SELECT coalesce(key, src_ip) AS address, to_char(100 * share, '90.00%') AS share,
       repeat('#', (400 * share)::integer) AS " ", lower_bound, upper_bound, bytes AS exact
FROM heavy FULL JOIN exact_heavy ON key = src_ip ORDER BY estimate DESC;

SELECT count(*) AS rows, pg_size_pretty(pg_table_size('flows')) AS size FROM flows \gset
\echo 'Time and size, for' :rows 'flows in' :size
SELECT step, ms, stored FROM costs ORDER BY n;

\echo 'The top ten over time, in kbit/s. Each row has its own scale'
WITH series AS (
  SELECT time, key, per_second * 8 / 1000 AS rate, max(per_second * 8 / 1000) OVER (PARTITION BY key) AS peak
  FROM cms_series('talkers', 'sent', '2025-03-03', '2025-03-10', '3 hours')
)
SELECT coalesce(key, 'other') AS source, round(avg(rate)::numeric, 1) AS mean, round(peak::numeric, 1) AS peak,
       string_agg(substr(' ▁▂▃▄▅▆▇', 1 + round(7 * rate / peak)::integer, 1), '' ORDER BY time)
         AS "Mon     Tue     Wed     Thu     Fri     Sat     Sun     "
FROM series GROUP BY key, series.peak ORDER BY key IS NULL, mean DESC;

\echo 'To whom the top talker sent, in MB, from one sample a day of whole flows (method sample)'
SELECT cms_create_rollup('samples', 'flows', 'ts',
         $$cms_agg((src_ip, dst_ip, dst_port), bytes, cms_empty(0.0002, method => 'sample')) AS bytes$$,
         steps => '{1 day}', keep => '{}') \gset
SELECT cms_refresh('samples') \gset
SELECT key AS top_talker FROM heavy ORDER BY estimate DESC LIMIT 1 \gset
SELECT dst_ip, round(estimate / 1e6) AS estimate, round(error / 1e6) AS give_or_take, round(bytes / 1e6) AS exact
FROM (SELECT dst_ip, sum(bytes) AS estimate, 2 * sqrt(sum(variance)) AS error
      FROM cms_rows(cms_span('samples', 'bytes'))
             AS r (src_ip inet, dst_ip inet, dst_port integer, bytes bigint, variance float8)
      WHERE src_ip = :'top_talker' GROUP BY 1 ORDER BY 2 DESC LIMIT 4) AS sampled
     JOIN (SELECT dst_ip, sum(bytes) AS bytes FROM flows WHERE src_ip = :'top_talker' GROUP BY 1) AS exact USING (dst_ip)
ORDER BY sampled.estimate DESC;

\echo 'Who reached the most hosts in the week: a slow scanner, which sent almost nothing (method spread)'
SELECT cms_create_rollup('contacts', 'flows', 'ts', 'cms_spread_agg(src_ip, dst_ip) AS targets',
                         steps => '{1 day}', keep => '{}') \gset
SELECT cms_refresh('contacts') \gset
SELECT key AS address, estimate AS hosts, lower_bound, upper_bound,
       count(DISTINCT dst_ip) AS exact, pg_size_pretty(sum(bytes)) AS sent
FROM cms_top(cms_span('contacts', 'targets'), 3, NULL::inet) JOIN flows ON src_ip = key
GROUP BY 1, 2, 3, 4 ORDER BY estimate DESC;

\echo 'A flood on Thursday, in which no single address stands out (method dyadic)'
CREATE VIEW thursday AS SELECT * FROM flows WHERE ts >= '2025-03-06' AND ts < '2025-03-07';
SELECT prefix, to_char(100.0 * own / cms_total(s), '90.00%') AS own_share, estimate,
       (SELECT sum(bytes) FROM thursday WHERE src_ip <<= prefix) AS exact
FROM (SELECT cms_agg(src_ip, bytes, cms_empty(method => 'dyadic')) AS s FROM thursday) AS sketch,
     cms_heavy_prefixes(s, 0.1);

\echo 'What changed from Saturday to Sunday (method signed)'
SELECT key AS address, estimate AS change, lower_bound, upper_bound,
       (SELECT sum(CASE WHEN hour >= '2025-03-09' THEN bytes ELSE -bytes END)
        FROM exact_hourly WHERE src_ip = key AND hour >= '2025-03-08') AS exact
FROM (SELECT cms_agg(src_ip, bytes, cms_empty(method => 'signed')) FILTER (WHERE ts >= '2025-03-09') AS sunday,
             cms_agg(src_ip, bytes, cms_empty(method => 'signed')) FILTER (WHERE ts < '2025-03-09') AS saturday
      FROM flows WHERE ts >= '2025-03-08') AS days,
     cms_heavy(sunday - saturday, 0.05, NULL::inet);

\echo 'To try it on flows of your own: make psql'
