-- Parallel and partitionwise plans.

CREATE FUNCTION is_partial(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  plan text;
BEGIN
  EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
  RETURN plan LIKE '%"Partial Mode": "Partial"%';
END $$;

SET max_parallel_workers_per_gather = 0;
CREATE TABLE serial AS
  SELECT method, (SELECT cms_agg(src_ip, bytes, shape) FROM flows) AS s FROM shapes;
CREATE TABLE days AS SELECT day, cms_agg(src_ip, bytes) AS s FROM flows GROUP BY day;
CREATE TABLE two_rows WITH (parallel_workers = 4) AS SELECT * FROM flows WHERE i <= 2;

SET max_parallel_workers_per_gather = 4;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;

CREATE VIEW in_parallel AS
  SELECT cms_agg(src_ip, bytes) AS tracked,
         cms_agg(src_ip, bytes, cms_empty(method => 'dyadic')) AS dyadic,
         cms_agg(src_ip, bytes, cms_empty(method => 'signed')) AS signed,
         cms_agg(src_ip, bytes, cms_empty(method => 'countsketch')) AS countsketch,
         cms_agg((port, day % 2)) FILTER (WHERE port < 9) AS pairs
  FROM flows;
SELECT is_partial('TABLE in_parallel') AS build, is_partial('SELECT cms_merge_agg(s) FROM days') AS merge;
CREATE TABLE built AS TABLE in_parallel;
SELECT keeps_promises(tracked, 0.001) AS tracked,
       cms_estimate(pairs, (1, 1)) = (SELECT count(*) FROM flows WHERE port = 1 AND day % 2 = 1) AS pairs
FROM built;
SELECT method FROM serial, built WHERE cms_send(s) IN (cms_send(dyadic), cms_send(signed), cms_send(countsketch))
ORDER BY 1;
SELECT cms_merge_agg(s) AS merged FROM days \gset
SELECT keeps_promises(:'merged', 0.001);

-- FILTER empties some groups.
CREATE VIEW filtered AS
  SELECT day % 3 AS third, cms_agg(src_ip, bytes) FILTER (WHERE day % 3 > 0 AND i < 9) AS s,
         sum(bytes) FILTER (WHERE day % 3 > 0 AND i < 9) AS bytes
  FROM flows GROUP BY 1;
SET enable_sort = off;
SELECT is_partial('TABLE filtered');
SELECT count(s), bool_and(cms_total(s) IS NOT DISTINCT FROM bytes) AS totals FROM filtered;
RESET enable_sort;

-- More workers than rows.
SELECT cms_total(cms_agg(src_ip)) FROM two_rows;

-- Partial states that differ in size merge, and others are refused. Either side may be first.
SELECT cms_agg(src_ip, bytes, CASE WHEN i < 30000 THEN cms_empty() ELSE cms_empty(0.01) END) AS mixed
FROM flows \gset
SELECT keeps_promises(:'mixed', 0.01);
SELECT code FROM unnest(ARRAY['cms_add(NULL, 1)', $$cms_add(cms_empty(seed => 1), inet '::')$$,
                              $$cms_add(cms_empty(method => 'dyadic'), inet '::')$$]) AS other,
  refusal(format('SELECT cms_merge_agg(CASE day WHEN 7 THEN %s ELSE s END) FROM days', other));
SELECT code FROM refusal('SELECT cms_agg(i, 200000000000000) FROM flows');

-- Partitionwise, with empty partitions.
CREATE TABLE parted (LIKE flows) PARTITION BY RANGE (day);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES FROM (-9) TO (0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES FROM (0) TO (10);
CREATE TABLE parted_2 PARTITION OF parted FOR VALUES FROM (10) TO (30);
CREATE TABLE parted_3 PARTITION OF parted FOR VALUES FROM (30) TO (99);
INSERT INTO parted TABLE flows;
ANALYZE parted;
SET enable_partitionwise_aggregate = on;
SET max_parallel_workers_per_gather = 0;
SELECT is_partial('SELECT cms_agg(src_ip, bytes) FROM parted');
SELECT keeps_promises(cms_agg(src_ip, bytes), 0.001), cms_agg(port) FILTER (WHERE day < 0) IS NULL AS none
FROM parted;
SELECT count(*), bool_and(s = (SELECT s FROM days WHERE day = p.day)) AS same
FROM (SELECT day, cms_agg(src_ip, bytes ORDER BY i) AS s FROM parted GROUP BY day) AS p;
