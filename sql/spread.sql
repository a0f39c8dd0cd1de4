-- The spread method.

CREATE TEMP VIEW shape AS SELECT cms_empty(method => 'spread', capacity => 1600) AS shape;
SELECT asked, width, depth, capacity, epsilon, exact, format
FROM unnest('{NULL,1,1000}'::integer[]) AS asked, cms_info(cms_empty(method => 'spread', capacity => asked));

-- Exact while it is small, whatever the types. Repeats count once, and NULLs not at all.
SELECT key, estimate, lower_bound, upper_bound, share
FROM cms_top((SELECT cms_spread_agg(k, i)
              FROM (VALUES ('a', 'bc'), ('a', 'bc'), ('a', ''), ('a', 'b'), ('ab', 'c'), ('b', NULL), (NULL, 'x')) AS v (k, i)), 5);
SELECT cms_spread_agg(src_ip, NULL::integer) IS NULL AS no_pairs FROM flows;
SELECT cms_spread_agg(day, port::smallint) = cms_spread_agg(day::bigint, port, NULL) AS families_mix,
       cms_total(cms_spread_agg((day, 'x'::text), (port % 7, ARRAY[bytes % 2]))) = count(DISTINCT (day, port % 7, bytes % 2)) AS compound,
       cms_estimate(cms_spread_agg(repeat('k', 200), repeat('i', port), cms_empty(method => 'spread', key_bytes => 200)), repeat('k', 200))
         = count(DISTINCT port) AS long_items
FROM flows WHERE i <= 3000;

-- Any order, plan or tree of merges gives the same bytes.
CREATE TEMP TABLE whole AS SELECT cms_spread_agg(port, src_ip, shape) AS s FROM flows, shape;
CREATE TEMP TABLE daily (day integer, s cms(spread, 0.01));
INSERT INTO daily
  SELECT day, cms_spread_agg(port, src_ip, cms_empty(method => 'spread', capacity => 1600 + day * day * 20)) FROM flows GROUP BY day;
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
CREATE TABLE spread_in_parallel AS
  SELECT day % 2, cms_spread_agg(port, src_ip, cms_empty(method => 'spread', capacity => 1600)) AS s FROM flows GROUP BY 1;
RESET ALL;
SELECT s = (SELECT cms_spread_agg(port, src_ip, s ORDER BY bytes) FROM flows) AS ordered,
       s = (SELECT cms_merge_agg(s) FROM daily) AS merged,
       s = (SELECT cms_merge_agg(s) FROM spread_in_parallel) AS in_parallel,
       s = cms_shrink((SELECT cms_spread_agg(port, src_ip) FROM flows), s) AS shrunk,
       s = s + s AS twice, s = s::text::cms + cms_empty() AS reread
FROM whole;
SELECT bool_and(rolling = (SELECT cms_merge_agg(s) FROM daily WHERE day BETWEEN w.day - 3 AND w.day)) AS sliding
FROM (SELECT day, cms_merge_agg(s) OVER (ORDER BY day ROWS 3 PRECEDING) AS rolling FROM daily WHERE day < 12) AS w;
SELECT bool_and(running = (SELECT cms_spread_agg(port, src_ip, running) FROM flows WHERE i <= 3000 AND day <= w.day)) AS running
FROM (SELECT DISTINCT day, cms_spread_agg(port, src_ip, shape) OVER (ORDER BY day) AS running FROM flows, shape WHERE i <= 3000) AS w;

-- Groups that turn hot, cold again, and hot once more.
CREATE TEMP VIEW long_groups AS
  SELECT i % 3 AS g, cms_spread_agg(i % 1001 * (i % 2), i / 2) AS s FROM generate_series(1, 240000) AS i GROUP BY 1;
SET enable_hashagg = off;
CREATE TEMP TABLE sorted AS TABLE long_groups;
RESET ALL;
SET enable_sort = off;
SET work_mem = '64kB';
SELECT count(*) AS same_when_spilled FROM long_groups JOIN sorted USING (g, s);
RESET ALL;

-- Its answers, against exact SQL.
CREATE TEMP TABLE truth AS SELECT port, count(DISTINCT src_ip) AS f FROM flows GROUP BY 1;
SELECT avg((f BETWEEN lower_bound AND upper_bound)::integer) >= 0.99 AS bounded,
       abs(cms_total(s) / sum(f) - 1) < 0.1 AS total, cms_norm(s, 1) = cms_total(s) AS norm_1,
       abs(cms_norm(s, 2) / sqrt(sum(f * f)) - 1) < 0.15 AS norm_2,
       abs(cms_inner_product(s, s) / sum(f * f) - 1) < 0.3 AS product,
       abs(cms_residual(s, 1) / (sum(f) - max(f)) - 1) < 0.1 AS residual,
       sum(f) FILTER (WHERE port % 2 = 0) BETWEEN (even).lower_bound AND (even).upper_bound AS sum,
       bool_and(port IN (SELECT key FROM cms_heavy(s, 0.01, 0))) FILTER (WHERE f >= 0.01 * (SELECT sum(f) FROM truth)) AS heavy,
       bool_and(port IN (SELECT key FROM cms_above(s, 200, 0))) FILTER (WHERE f >= 200) AS above
FROM (SELECT s, cms_sum(s, ARRAY(SELECT generate_series(0, 1000, 2))) AS even FROM whole OFFSET 0) AS w, truth, cms_bounds(s, port)
GROUP BY s, even;
SELECT key, estimate, lower_bound, upper_bound,
       (SELECT sum(f) FROM truth WHERE coalesce(port = key, port NOT IN (1, 50, 5000))) AS exact
FROM whole, cms_breakdown(s, ARRAY[1, 50, 5000]);
SELECT sum(sources) = cms_total(s) AS rows_add_up,
       abs(sum(sources) FILTER (WHERE port > 100) - (SELECT sum(f) FROM truth WHERE port > 100))
         < 2 * sqrt(sum(variance) FILTER (WHERE port > 100)) AS covered
FROM whole, cms_rows(s) AS r (port integer, sources bigint, variance float8) GROUP BY s;
SELECT count(*) < 1000 AS lists_fewer FROM whole, cms_top(s, 1000);
SELECT count(*) FROM whole, cms_top(s, 100);

-- What has no meaning for it.
SELECT refusals(
  $$cms_agg(port, 1, shape) FROM flows, shape$$,
  $$cms_spread_agg(port, day, cms_empty(0.01)) FROM flows$$,
  $$cms_spread_agg(port, point(1, 2)) FROM flows$$,
  $$cms_spread_agg('abc'::text, 1, cms_empty(method => 'spread', key_bytes => 2))$$,
  $$cms_empty(0.00001, method => 'spread')$$,
  $$cms_add(s, 1) FROM whole$$,
  $$s - s FROM whole$$,
  $$cms_scale(s, 2) FROM whole$$,
  $$cms_decay(s, 0.5) FROM whole$$,
  $$cms_quantile(s, 0.5) FROM whole$$,
  $$s + cms_add(NULL, 1) FROM whole$$,
  $$s::cms(0.01) FROM whole$$,
  $$s::cms(spread, 0.001) FROM whole$$,
  $$cms_heavy(s, 0.001) FROM whole$$);

-- The hints work.
SELECT follow_hint('cms_heavy(s, 0.001) FROM whole', 'cms_empty\(.*?\)',
                   'count(*) > 0 FROM cms_heavy((SELECT cms_spread_agg(port, src_ip, %s) FROM flows), 0.001)') AS finer,
       follow_hint('cms_spread_agg(1, 1, cms_empty())', 'cms_empty\(.*?\)', 'cms_total(cms_spread_agg(1, 1, %s))') AS method;
SELECT cms_estimate(a + b, 1) - cms_estimate(a, 1) AS new_in_b,
       cms_estimate(a + (SELECT cms_spread_agg(key, item, a) FROM (VALUES (1, 99)) AS v (key, item)), 1) AS added
FROM (SELECT cms_spread_agg(1, i) FILTER (WHERE i <= 10) AS a, cms_spread_agg(1, i) FILTER (WHERE i > 5) AS b
      FROM generate_series(1, 13) AS i) AS parts;

-- In a rollup, a pair that comes back in a later period counts once: in a span, in a step of a
-- series and in its row for the rest, and in a period that is merged into a coarser one.
CREATE TABLE contacts AS
  SELECT timestamptz '2025-03-01 00:00Z' + i * interval '4 s' AS ts, port % 5 AS port, src_ip FROM flows WHERE i % 20 = 0;
SELECT cms_create_rollup('peers', 'contacts', 'ts', $$
  cms_spread_agg(port, src_ip) AS exact,
  cms_spread_agg(port, src_ip, cms_empty(method => 'spread', capacity => 320)) AS rough$$,
  steps => '{1 hour, 1 day}', keep => '{3 days}', time_zone => 'UTC');
SELECT FROM cms_refresh('peers');
SELECT sketch, count(*) AS rows, bool_and(f BETWEEN lower_bound AND upper_bound) AS bounded, bool_and(f = estimate) AS equal
FROM unnest('{exact,rough}'::name[]) AS sketch,
     cms_series('peers', sketch, '2025-03-01 00:00Z', '2025-03-03 00:00Z', '1 day', keys => '{1,2,9}'),
     LATERAL (SELECT count(DISTINCT (port, src_ip)) AS f FROM contacts
              WHERE ts <@ period AND coalesce(port = key::integer, port NOT IN (1, 2))) AS truth
GROUP BY 1 ORDER BY 1;
CREATE TEMP TABLE of_all_rows AS SELECT cms_spread_agg(port, src_ip, cms_empty(method => 'spread', capacity => 320)) AS s FROM contacts;
SELECT s = cms_span('peers', 'rough') AS span FROM of_all_rows;
TRUNCATE contacts;
INSERT INTO contacts VALUES ('2025-03-20 00:00Z', NULL, NULL);
SELECT FROM cms_refresh('peers');
SELECT s = cms_span('peers', 'rough', until => '2025-03-04 00:00Z') AS span,
       (SELECT count(*) FROM peers WHERE cms_total(rough) > 0) AS periods FROM of_all_rows;
DROP TABLE peers, contacts, spread_in_parallel;
