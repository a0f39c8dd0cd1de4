-- Grouped builds: their plans, and results that do not depend on what spilled.

CREATE TEMP TABLE wide AS
  SELECT timestamptz '2025-03-01' + i * interval '40 s' AS ts, i, day AS router, src_ip, port, bytes FROM flows;
CREATE TABLE big_enough WITH (parallel_workers = 2) AS TABLE wide;
ANALYZE wide, big_enough;

-- The nodes of a plan, top down.
CREATE FUNCTION pg_temp.nodes(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb;
BEGIN
  EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
  RETURN (SELECT string_agg(concat_ws(' ', node ->> 'Partial Mode', node ->> 'Strategy', node ->> 'Node Type'), ', ')
          FROM jsonb_path_query(plan, 'strict $.** ? (exists (@."Node Type"))') AS node);
END $$;

SET parallel_setup_cost = 10;
SET max_parallel_workers_per_gather = 2;
SELECT grouped_by, ours LIKE '%Hashed%' AS hashed, ours LIKE '%Partial%' AS parallel, ours = sums AS as_sum
FROM unnest(ARRAY['ts::date', $$date_trunc('hour', ts)$$, 'router', 'ts::date, router']) AS grouped_by,
     pg_temp.nodes('SELECT cms_agg(src_ip, bytes) FROM big_enough GROUP BY ' || grouped_by) AS ours,
     pg_temp.nodes('SELECT sum(bytes) FROM big_enough GROUP BY ' || grouped_by) AS sums;
RESET ALL;

-- Each group is long enough to turn hot, cold again, and hot once more. Its rows come in order
-- whatever the plan, so every method must give the bytes that it gives with one group at a time.
CREATE TEMP TABLE long_groups AS
  SELECT i % 3 AS interleaved, i / 80000 AS in_turn, floor(1e6 ^ unit_random(i, 1))::bigint AS key, 1 + i::bigint * i AS weight
  FROM generate_series(0, 239999) AS i;
CREATE FUNCTION pg_temp.digests(grouped_by text, shape cms) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  digests text[];
BEGIN
  EXECUTE format('SELECT array_agg(md5(cms_send(a) || cms_send(b)) ORDER BY g)
                  FROM (SELECT %1$s AS g, cms_agg(key, weight, $1) AS a, cms_agg(-key, weight, $1) AS b
                        FROM long_groups GROUP BY 1) AS groups', grouped_by) INTO digests USING shape;
  RETURN digests;
END $$;
CREATE TEMP TABLE one_at_a_time AS
  SELECT method, grouped_by,
         ARRAY(SELECT (SELECT md5(cms_send(cms_agg(key, weight, shape)) || cms_send(cms_agg(-key, weight, shape)))
                       FROM long_groups WHERE CASE grouped_by WHEN 'in_turn' THEN in_turn ELSE interleaved END = g)
               FROM generate_series(0, 2) AS g) AS digests
  FROM shapes, unnest('{interleaved,in_turn}'::text[]) AS grouped_by;
CREATE TEMP VIEW agreement AS
  SELECT method, bool_and(digests = pg_temp.digests(grouped_by, shape)) AS same
  FROM one_at_a_time JOIN shapes USING (method) GROUP BY method ORDER BY method;
SET enable_sort = off;
SET jit = off;
SET work_mem = '64kB';
TABLE agreement;
SET work_mem = '100MB';
SELECT bool_and(same) AS with_room FROM agreement;

-- So many groups that the executor spills too, under grouping sets and with a rescan.
SET work_mem = '64kB';
SELECT n, groups, agree
FROM generate_series(1, 2) AS n,
     LATERAL (SELECT count(*) AS groups, bool_and(cms_total(s) = bytes AND cms_estimate(s, 1) = port_1) AS agree
              FROM (SELECT cms_agg(port, bytes * n) AS s, sum(bytes * n) AS bytes,
                           coalesce(sum(bytes * n) FILTER (WHERE port = 1), 0) AS port_1
                    FROM wide GROUP BY GROUPING SETS ((i % 5000), (router), (router, i % 7))) AS sets) AS checked;

-- Merges of many sketches to a group, in the same order as a plain merge has them.
CREATE TEMP TABLE parts AS
  SELECT method, part, (SELECT cms_agg(src_ip, bytes, shape) FROM flows WHERE day = part) AS s
  FROM generate_series(0, 29) AS part, shapes;
SELECT count(*) AS methods, bool_and(s = (SELECT cms_merge_agg(s) FROM parts WHERE method = merged.method)) AS same
FROM (SELECT method, cms_merge_agg(s) AS s FROM parts GROUP BY method) AS merged;

-- Keys longer than the memory for journals; zero weights; and a shape of its own for each group.
SELECT bool_and(cms_estimate(s, repeat('x', 65000) || g) = 20) AS long_keys
FROM (SELECT i % 3 AS g, cms_agg(repeat('x', 65000) || i % 3) AS s FROM generate_series(1, 60) AS i GROUP BY 1) AS groups;
SELECT bool_and(s = cms_empty(seed => router)) AS zero_weights
FROM (SELECT router, cms_agg(port, 0, cms_empty(seed => router)) AS s FROM wide GROUP BY router) AS groups;

-- A row that is put off is refused all the same.
SELECT code, message FROM unnest(ARRAY['CASE i WHEN 7 THEN -1 ELSE 1 END', '1e18::bigint']) AS weight,
  refusal(format('SELECT cms_agg(port, %s) FROM wide GROUP BY router', weight));
