-- What make demo shows.
\pset footer off
\encoding UTF8
SET jit = off;
\set flows_per_day 200000
\echo Generating a week of flows...
\ir flows.sql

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

\echo 'The top ten over time, in kbit/s: local hosts, and others by /16. Each row has its own scale'
WITH steps AS (
  SELECT date_bin('3 hours', ts, '2025-03-03') AS time,
         cms_agg(CASE WHEN src_ip << '10.0.0.0/8' THEN src_ip ELSE network(set_masklen(src_ip, 16)) END, bytes) AS s
  FROM flows GROUP BY 1
), series AS (
  SELECT time, key, estimate * 8 / 10800e3 AS rate, max(estimate * 8 / 10800e3) OVER (PARTITION BY key) AS peak
  FROM steps, cms_breakdown(s, ARRAY(SELECT key FROM cms_top((SELECT cms_merge_agg(s) FROM steps), 10)))
)
SELECT coalesce(key, 'other') AS source, round(avg(rate), 1) AS mean, round(peak, 1) AS peak,
       string_agg(substr(' ▁▂▃▄▅▆▇', 1 + round(7 * rate / peak)::integer, 1), '' ORDER BY time)
         AS "Mon     Tue     Wed     Thu     Fri     Sat     Sun     "
FROM series GROUP BY key, series.peak ORDER BY key IS NULL, mean DESC;

\echo 'To whom the top talker sent, in MB, from one sample a day of whole flows (method sample)'
CREATE TABLE samples AS
  SELECT ts::date AS day, cms_agg((src_ip, dst_ip, dst_port), bytes, cms_empty(method => 'sample')) AS s
  FROM flows GROUP BY 1;
SELECT key AS top_talker FROM talkers ORDER BY estimate DESC LIMIT 1 \gset
SELECT dst_ip, round(estimate / 1e6) AS estimate, round(error / 1e6) AS give_or_take, round(bytes / 1e6) AS exact
FROM (SELECT dst_ip, sum(bytes) AS estimate, 2 * sqrt(sum(variance)) AS error
      FROM samples, cms_rows(s) AS r (src_ip inet, dst_ip inet, dst_port integer, bytes bigint, variance float8)
      WHERE src_ip = :'top_talker' GROUP BY 1 ORDER BY 2 DESC LIMIT 4) AS sampled
     JOIN (SELECT dst_ip, sum(bytes) AS bytes FROM flows WHERE src_ip = :'top_talker' GROUP BY 1) AS exact USING (dst_ip)
ORDER BY sampled.estimate DESC;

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
