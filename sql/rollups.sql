-- Sketches in tables, views and loops.

-- Upserts of single flows agree with the batch build.
CREATE TEMP TABLE totals (day integer PRIMARY KEY, s cms);
DO $$
DECLARE
  flow record;
BEGIN
  FOR flow IN SELECT * FROM flows WHERE i <= 600 LOOP
    INSERT INTO totals AS t VALUES (flow.day % 2, cms_add(NULL, flow.src_ip, flow.bytes))
    ON CONFLICT (day) DO UPDATE SET s = cms_add(t.s, flow.src_ip, flow.bytes);
  END LOOP;
END $$;
SELECT day, s = (SELECT cms_agg(src_ip, bytes) FROM flows WHERE i <= 600 AND day % 2 = t.day) AS same
FROM totals AS t ORDER BY day;

-- A rolled-back update leaves the stored value alone.
CREATE TEMP TABLE before AS SELECT day, s::text FROM totals;
BEGIN;
UPDATE totals SET s = cms_add(s, '1.1.1.1', 99) + s;
ROLLBACK;
SELECT bool_and(totals.s::text = before.s) AS untouched FROM totals JOIN before USING (day);

INSERT INTO totals AS t SELECT day % 2, cms_agg(src_ip, bytes) FROM flows WHERE i > 600 GROUP BY 1
ON CONFLICT (day) DO UPDATE SET s = t.s + excluded.s;
SELECT keeps_promises(cms_merge_agg(s), 0.001) FROM totals;

CREATE TABLE recent AS SELECT * FROM flows WHERE i <= 50000;
CREATE MATERIALIZED VIEW recent_days AS SELECT day, cms_agg(src_ip, bytes) AS s FROM recent GROUP BY day;
CREATE UNIQUE INDEX ON recent_days (day);
INSERT INTO recent SELECT * FROM flows WHERE i > 50000;
REFRESH MATERIALIZED VIEW CONCURRENTLY recent_days;
SELECT keeps_promises(cms_merge_agg(s), 0.001) FROM recent_days;

-- A call site that remembers its sketch must notice each new one: in a variable, and toasted.
DO $$
DECLARE
  sketch cms;
  first bigint := cms_estimate((SELECT s FROM totals WHERE day = 0), '158.55.121.177');
BEGIN
  FOR i IN 1..100 LOOP
    sketch := cms_add(sketch, 'k');
    ASSERT cms_estimate(sketch, 'k') = i;
    UPDATE totals SET s = cms_add(s, '158.55.121.177') WHERE day = 0 RETURNING s INTO STRICT sketch;
    ASSERT cms_estimate(sketch, '158.55.121.177') = first + i;
    sketch := cms_add(NULL, 'k', i);
  END LOOP;
END $$;
SELECT bool_and(cms_estimate(s, '158.55.121.177') >= bytes AND (cms_bounds(s, '158.55.121.177')).lower_bound <= bytes) AS each_day
FROM recent_days JOIN (SELECT day, sum(bytes) AS bytes FROM flows WHERE src_ip = '158.55.121.177' GROUP BY day) AS f USING (day);

-- A join that cycles through more sketches than the call site keeps.
SET work_mem = '1MB';
SELECT (SELECT sum(cms_estimate(s, src_ip)) FROM (TABLE flows LIMIT 20) AS keys,
          LATERAL (SELECT s FROM recent_days WHERE day < bytes OFFSET 0) AS days)
     = (SELECT sum((SELECT sum(cms_estimate(s, src_ip)) FROM (TABLE flows LIMIT 20) AS keys))
        FROM recent_days) AS either_order;
RESET work_mem;

-- Many small groups stay small.
SELECT method, max(pg_column_size(s)) <= CASE method WHEN 'tracked' THEN 100 WHEN 'dyadic' THEN 400 ELSE 2000 END AS small
FROM shapes, LATERAL (SELECT cms_agg(src_ip, bytes, shape) AS s FROM flows WHERE i <= 3000 GROUP BY i % 1000) AS groups
GROUP BY method ORDER BY method;
