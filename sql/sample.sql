-- The sample method, and cms_rows.

CREATE TEMP VIEW sample AS SELECT shape FROM shapes WHERE method = 'sample';
SELECT width, depth, capacity, epsilon, min_phi, exact, format FROM sample, cms_info(shape);

-- Exact while the keys fit, in any order of rows. So is an exact tracked sketch.
CREATE TEMP TABLE small AS
  SELECT method, (SELECT cms_agg((day, nullif(port % 20, 3)), bytes, shape) FROM flows) AS s
  FROM shapes WHERE method IN ('sample', 'tracked');
SELECT method, count(*), bool_and(r.bytes = truth.bytes AND variance = 0) AS exact
FROM small, cms_rows(s) AS r (day integer, port integer, bytes bigint, variance float8)
     JOIN (SELECT day, nullif(port % 20, 3) AS port, sum(bytes) AS bytes FROM flows GROUP BY 1, 2) AS truth
       ON (r.day, r.port) IS NOT DISTINCT FROM (truth.day, truth.port)
GROUP BY method ORDER BY method;
SELECT s = (SELECT cms_agg((day, nullif(port % 20, 3)), bytes, s ORDER BY bytes) FROM flows) AS any_order
FROM small WHERE method = 'sample';

-- However it is made, it has the total exactly, and its error bars cover the truth.
CREATE TEMP TABLE daily AS
  SELECT day, cms_agg((src_ip, port), bytes, cms_empty(method => 'sample', capacity => 500 + 100 * (day % 3))) AS s
  FROM flows GROUP BY day;
CREATE TEMP TABLE made (n serial, how text, times integer, s cms);
INSERT INTO made (how, times, s) SELECT 'built', 1, cms_agg((src_ip, port), bytes, shape) FROM flows, sample;
INSERT INTO made (how, times, s) SELECT 'merged', 1, cms_merge_agg(s ORDER BY day) FROM daily;
INSERT INTO made (how, times, s)
  SELECT v.* FROM made, LATERAL (VALUES
    ('doubled', 2, s + s), ('scaled', 7, cms_scale(s, 7)),
    ('shrunk', 1, cms_shrink(s, cms_empty(0.01, method => 'sample'))), ('reread', 1, s::text::cms)) AS v
  WHERE how = 'built';
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
CREATE TABLE sample_in_parallel AS SELECT cms_agg((src_ip, port), bytes, cms_empty(method => 'sample')) AS s FROM flows;
RESET ALL;
SELECT cms_total(s) = (SELECT sum(bytes) FROM flows) AND cms_total(s) = sum(bytes) AND count(*) = 4000 AS in_parallel
FROM sample_in_parallel, cms_rows(s) AS r (src_ip inet, port integer, bytes bigint) GROUP BY s;
SELECT how, sum(keys) AS keys, sum(weight) = times * sum(bytes) AS total,
       avg((abs(weight - times * bytes) <= 2 * sqrt(variance))::integer) >= 0.9 AS covered
FROM made,
     LATERAL (SELECT port % 20 AS part, count(*) AS keys, sum(weight) AS weight, sum(variance) AS variance
              FROM cms_rows(s) AS r (src_ip inet, port integer, weight bigint, variance float8) GROUP BY 1) AS sampled
     JOIN (SELECT port % 20 AS part, sum(bytes) AS bytes FROM flows GROUP BY 1) AS truth USING (part)
GROUP BY n, how, times ORDER BY n;

-- The error of a + a is twice that of a.
SELECT s + s = cms_scale(s, 2) AS doubled, s + s + s = cms_scale(s, 3) AS tripled,
       cms_total(cms_add(s, (inet '::1', 1), 5)) - cms_total(s) AS added
FROM made WHERE how = 'built';

-- Parts that repeat: a copy with one more row, and then the sample itself 364 times.
SELECT avg((365 * 1000 BETWEEN lower_bound AND upper_bound)::integer) >= 0.99 AS bounded
FROM (SELECT cms_agg(i, 1000, cms_empty(method => 'sample')) AS a FROM generate_series(1, 20000) AS i) AS once,
     LATERAL (SELECT cms_merge_agg(CASE n WHEN 0 THEN cms_add(a, 0) ELSE a END ORDER BY n) AS s FROM generate_series(0, 364) AS n) AS year,
     generate_series(1, 20000) AS key, cms_bounds(s, key);

-- A decay does not fall into step with periodic keys.
SELECT port, abs(sum(weight) - 1000) <= 2 * sqrt(sum(variance)) AS covered
FROM cms_rows((SELECT cms_decay(cms_agg((host, port), 1, cms_empty(method => 'sample')), 0.5)
               FROM generate_series(1, 2000) AS host, generate_series(22, 23) AS port))
       AS r (host integer, port integer, weight bigint, variance float8)
GROUP BY port ORDER BY port;

-- A window works on a copy, which makes the same draws.
SELECT (SELECT cms_agg(i, 100, cms_empty(method => 'sample', capacity => 600)) OVER () FROM generate_series(1, 24000) AS i LIMIT 1)
     = (SELECT cms_agg(i, 100, cms_empty(method => 'sample', capacity => 600)) FROM generate_series(1, 24000) AS i) AS same;

-- Other seeds and other rows get other draws.
SELECT count(DISTINCT keys) AS different
FROM (VALUES (0, 60000), (1, 60000), (0, 59999)) AS v (seed, last),
     LATERAL (SELECT cms_agg(i, 1, cms_empty(method => 'sample', seed => seed, capacity => 50)) AS s FROM flows WHERE i <= last) AS built,
     LATERAL (SELECT array_agg(key ORDER BY key) AS keys FROM cms_rows(s) AS r (key integer, weight bigint)) AS listed;

-- The usual questions.
SELECT keeps_promises(s, 0.002), abs(cms_norm(s, 2) / (SELECT sqrt(sum(bytes ^ 2)) FROM exact) - 1) < 0.01 AS norm,
       abs(cms_inner_product(s, s) / (SELECT sum(bytes ^ 2) FROM exact) - 1) < 0.02 AS inner_product,
       cms_residual(s, 1) = cms_total(s) - (SELECT max(bytes) FROM exact) AS residual
FROM (SELECT cms_agg(src_ip, bytes, cms_empty(method => 'sample', delta => 1e-6, capacity => 8000)) AS s FROM flows) AS built;

-- Columns take any type that holds the field.
CREATE TYPE mood AS ENUM ('calm', 'busy');
SELECT * FROM cms_rows(cms_add(NULL, (7, 7, 'busy', 'ab', ARRAY[1, NULL], (1, 'x'), 0.5::real, NULL::date, cidr '10/8'), 3))
  AS r (small smallint, as_text text, mood mood, padded char(4), numbers integer[], nested text, wide float8, nothing date,
        network cidr, weight bigint, variance float8);
SELECT count(*) AS of_nothing FROM unnest(ARRAY[NULL, cms_empty(), cms_empty(method => 'signed')]) AS s,
                                   cms_rows(s) AS r (key inet, weight bigint);

-- The list in the hint fits.
SELECT follow_hint('* FROM ' || rows || ' AS r (one point)', 'AS r .*', 'weight FROM ' || rows || ' %s')
FROM unnest(ARRAY['1', $$(inet '::1', 1, 'a'::char(2), ARRAY[1.5], ROW(1), '{}'::jsonb, B'101', int4range(1, 5))$$]) AS key,
     format('cms_rows(cms_add(NULL, %s, 42))', key) AS rows;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  '* FROM cms_rows(cms_add(NULL, (1, 2))) AS r (a integer, weight bigint)',
  '* FROM cms_rows(cms_add(NULL, (1, 2))) AS r (a integer, b inet, weight bigint)',
  '* FROM cms_rows(cms_add(NULL, 1)) AS r (a point, weight bigint)',
  '* FROM cms_rows(cms_add(NULL, 1e10::bigint)) AS r (a integer, weight bigint)',
  $$* FROM cms_rows(cms_add(NULL, 'abc')) AS r (a varchar(2), weight bigint)$$,
  '* FROM cms_rows(cms_add(NULL, 1)) AS r (a integer, weight integer)',
  '* FROM cms_rows(cms_add(NULL, 1)) AS r (a integer, weight bigint, variance numeric)',
  'cms_rows(cms_add(NULL, 1))',
  '* FROM cms_rows((SELECT cms_agg(src_ip) FROM flows)) AS r (a inet, weight bigint)',
  $$* FROM cms_rows(cms_add(cms_empty(method => 'dyadic'), 1)) AS r (a integer, weight bigint)$$,
  'cms_add(shape, 1, -1) FROM sample', 's - s FROM made', 'cms_heavy(s, 0.0001) FROM made',
  'cms_quantile(s, 0.5) FROM made', 's + cms_add(NULL, 1) FROM made',
  'cms_inner_product(a.s, b.s) FROM daily AS a, daily AS b WHERE a.day < b.day');
