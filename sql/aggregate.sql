-- cms_agg: NULLs, weights, and the forms that an aggregate call can take.

SELECT h.* FROM cms_heavy(
  (SELECT cms_agg(k, w) FROM (VALUES ('a', 5), ('b', 2), ('a', 1), (NULL, 9), ('c', NULL), ('d', 0))
   AS v (k, w)), 0.01) AS h;

-- No rows, or only NULL keys, give NULL.
SELECT cms_agg(i) IS NULL AS no_rows FROM flows WHERE false;
SELECT n, (SELECT cms_agg(NULL::inet, i) IS NULL FROM generate_series(1, n) AS i) AS is_null
FROM unnest('{10,500000}'::integer[]) AS n;

-- A zero weight changes nothing.
SELECT cms_agg(src_ip, 0) = cms_empty() AS aggregate, cms_add(cms_empty(), 1, 0) = cms_empty() AS add
FROM flows;

-- Each short form equals the long one with the defaults.
SELECT cms_agg(src_ip) = cms_agg(src_ip, 1) AS weight,
       cms_agg(src_ip, bytes) = cms_agg(src_ip, bytes, cms_empty()) AS shape,
       cms_agg(src_ip, bytes) = cms_agg(src_ip, bytes, NULL) AS null_shape,
       cms_empty() = cms_empty(0.001, 0.01, 'tracked', 0, 4096, 5, 1000, 65536) AS empty,
       cms_empty() = cms_empty(NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) AS null_options,
       cms_add(NULL, 'a') = cms_add(cms_empty(), 'a', 1) AS add
FROM flows;

-- Only the parameters of the shape count.
SELECT cms_agg(port, 1, cms_add(cms_empty(0.01), 'other', 7)) = cms_agg(port, 1, cms_empty(0.01)) AS same
FROM flows;

-- Weights of every whole type.
CREATE DOMAIN octets AS bigint;
SELECT cms_agg(port, bytes) = ALL (ARRAY[
         cms_agg(port, bytes::smallint), cms_agg(port, bytes::integer),
         cms_agg(port, bytes::numeric(10, 2)), cms_agg(port, bytes::octets)]) AS same,
       cms_total(cms_agg(port, '3')) AS quoted
FROM flows;
SELECT cms_total(cms_agg(src_ip, bytes)) = sum(bytes) AS from_sums FROM exact;
SELECT w, cms_estimate(cms_agg(1, w), 1) = w AS aggregate, cms_estimate(cms_add(NULL, 1, w), 1) = w AS add
FROM unnest('{0,10000,4294967296,1e15,9223372036854775807}'::numeric[]) AS w GROUP BY w ORDER BY w;

SELECT cms_agg(port) FILTER (WHERE day = 3) = (SELECT cms_agg(port) FROM flows WHERE day = 3) AS filter,
       cms_total(cms_agg(DISTINCT port)) = count(DISTINCT port) AS distinct_keys,
       cms_total(cms_agg(DISTINCT port, 2, cms_empty(0.01))) = 2 * count(DISTINCT port) AS with_shape,
       cms_agg(port ORDER BY bytes) = cms_agg(port) AS exact_in_any_order
FROM flows;

SELECT count(*), bool_and(total = bytes AND first = port_1) AS agree
FROM (SELECT cms_total(cms_agg(port, bytes)) AS total, sum(bytes) AS bytes,
             cms_estimate(cms_agg(port), 1) AS first, count(*) FILTER (WHERE port = 1) AS port_1
      FROM flows GROUP BY CUBE (day, i % 2)) AS groups;

-- Over a growing frame both aggregates give what a plain one gives, and over a sliding one cms_agg
-- does. The shape makes them prune.
CREATE TEMP TABLE few AS
  SELECT i, src_ip, bytes, shape, cms_add(shape, src_ip, bytes) AS single
  FROM flows, cms_empty(width => 16, capacity => 5) AS shape WHERE i <= 700;
SELECT bool_and((growing, growing_merge) =
                (SELECT cms_agg(src_ip, bytes, shape ORDER BY i), cms_merge_agg(single ORDER BY i)
                 FROM few WHERE i <= w.i)) AS growing,
       bool_and(sliding = (SELECT cms_agg(src_ip, bytes, shape ORDER BY i)
                           FROM few WHERE i BETWEEN w.i - 100 AND w.i)) AS sliding
FROM (SELECT i, cms_agg(src_ip, bytes, shape) OVER g AS growing, cms_merge_agg(single) OVER g AS growing_merge,
             cms_agg(src_ip, bytes, shape) OVER s AS sliding
      FROM few WINDOW g AS (ORDER BY i), s AS (ORDER BY i ROWS 100 PRECEDING)) AS w;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  'cms_agg(1, -1)', 'cms_agg(1, 1.5)', 'cms_agg(1, 1::float8)', $$cms_agg(1, 'NaN'::numeric)$$,
  'cms_agg(1, 9223372036854775808)', 'cms_add(NULL, 1, -1)', 'cms_add(NULL, 1, 0.001)',
  'cms_agg(i, CASE i WHEN 59999 THEN -1 ELSE 1 END) FROM flows',
  'cms_agg(i, 1e15) FROM flows', 'cms_add(cms_add(NULL, 1, 9223372036854775807), 2)',
  $$cms_agg(1, -9223372036854775808, cms_empty(method => 'signed'))$$);
