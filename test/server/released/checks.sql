-- Work on the database of schema.sql, which it leaves as it was. Each row is a name and true.
SET search_path = app, public;
SET jit = off;
ANALYZE flows, indexed, sorted;
BEGIN;

SELECT 'the golden sketches give their totals and bounds', bool_and(starts_with(answers, concat_ws(' ',
  cms_total(s),
  (SELECT string_agg(concat_ws(':', cms_estimate(s, key), lower_bound, upper_bound), ',' ORDER BY n)
   FROM golden_keys AS k, cms_bounds(s, key) WHERE k.type = golden.type), '')))
FROM golden;

SELECT 'linear sketches built anew equal the stored ones, and hash alike',
       count(*) = 9 AND bool_and(old.s = new.s AND cms_hash(old.s) = cms_hash(new.s))
FROM rollup AS old JOIN by_method AS new USING (day, method) WHERE method <> 'tracked';

CREATE TEMP VIEW rebuilt AS
  SELECT count(*) = 3 AND bool_and(new.ports = old.ports AND bounds_hold(new.talkers, day, day)) AS holds
  FROM by_day AS new JOIN daily AS old USING (day);

SAVEPOINT settings;
SET LOCAL max_parallel_workers_per_gather = 0;
SET LOCAL enable_hashagg = off;
SELECT 'a sorted aggregate', plan_has('Sorted', 'TABLE by_day') AND holds FROM rebuilt;
SET LOCAL enable_hashagg = on;
SET LOCAL enable_sort = off;
SELECT 'a hashed aggregate', plan_has('Hashed', 'TABLE by_day') AND holds FROM rebuilt;
SET LOCAL work_mem = 64;
SELECT 'a hashed aggregate with little memory', plan_has('Hashed', 'TABLE by_day') AND holds FROM rebuilt;
ROLLBACK TO settings;

SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL cpu_tuple_cost = 10;
CREATE TABLE in_parallel AS TABLE by_day;
SELECT 'a parallel aggregate',
       plan_has('Partial Mode: "Partial"', 'TABLE by_day') AND bool_and(bounds_hold(talkers, day, day))
FROM in_parallel;
ROLLBACK TO settings;

SELECT 'grouping sets', bool_and(bounds_hold(s, coalesce(day, 0), coalesce(day, 2)))
FROM (SELECT day, cms_agg(ip, bytes) AS s FROM flows GROUP BY ROLLUP (day)) AS sets;
SELECT 'a window over stored sketches', bool_and(bounds_hold(talkers, 0, day)) FROM running;
SELECT 'a window over rows', bool_and(bounds_hold(s, 0, day))
FROM (SELECT DISTINCT ON (day) day, cms_agg(ip, bytes, cms_empty(0.05)) OVER (ORDER BY day) AS s
      FROM flows) AS windows;
SELECT 'a stored function', sent('10.0.0.200') >= sum(bytes) FROM flows WHERE ip = '10.0.0.200';

SET LOCAL enable_seqscan = off;
SET LOCAL enable_sort = off;
SELECT 'the hash index finds every value, in its partition',
       plan_has('indexed0_s_idx', $$SELECT FROM indexed0 WHERE s = cms_empty()$$)
       AND bool_and((SELECT count(*) FROM indexed AS found WHERE found.s = each.s::text::cms) = 1)
FROM indexed AS each;
SELECT 'the B-tree finds every value',
       plan_has('sorted_pkey', $$SELECT FROM sorted WHERE s = cms_empty()$$)
       AND bool_and((SELECT count(*) FROM sorted AS found WHERE found.s = each.s::text::cms) = 1)
FROM sorted AS each;
SELECT 'the B-tree is in order', plan_has('sorted_pkey', 'TABLE sorted ORDER BY s') AND bool_and(ascends)
FROM (SELECT lag(s) OVER (ORDER BY s) < s AS ascends FROM sorted) AS pairs;
WITH again AS (INSERT INTO sorted SELECT s::text::cms FROM sorted ON CONFLICT DO NOTHING RETURNING s)
SELECT 'the primary key refuses every value that it has', count(*) = 0 FROM again;
ROLLBACK TO settings;

-- Every row comes a second time.
INSERT INTO rollup AS r TABLE by_method ON CONFLICT (day, method) DO UPDATE SET s = r.s + excluded.s;
INSERT INTO flows TABLE flows;
REFRESH MATERIALIZED VIEW CONCURRENTLY daily;
SELECT 'a concurrent refresh', bool_and(bounds_hold(talkers, day, day)) FROM daily;
SELECT 'an upsert into stored sketches',
       bool_and(CASE method WHEN 'tracked' THEN bounds_hold(r.s, day, day) ELSE r.s = new.s END
                AND total = cms_total(new.s))
FROM rollup AS r JOIN by_method AS new USING (day, method);

ROLLBACK;
