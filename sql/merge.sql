-- Merging, scaling and shrinking.

CREATE TEMP TABLE daily AS SELECT day, cms_agg(src_ip, bytes) AS s FROM flows GROUP BY day;
SELECT keeps_promises(cms_merge_agg(s), 0.001) FROM daily;

-- NULL and a sketch that holds nothing are the identity, whatever its shape.
SELECT s + NULL = s AND NULL + s = s AS with_null,
       s + (SELECT cms_agg(port) FROM flows WHERE false) = s AS with_no_rows,
       s + nothing = s AND cms_merge(nothing, s) = s AS with_empty,
       (SELECT cms_merge_agg(x) FROM unnest(ARRAY[nothing, NULL, s, nothing]) AS x) = s AS aggregate,
       cms_merge(NULL, NULL) IS NULL AS both_null
FROM daily, cms_empty(0.1, method => 'signed', seed => 9) AS nothing WHERE day = 0;

-- A calendar with missing days.
SELECT day, cms_estimate(s, '1.2.3.4') IS NULL AS no_estimate, EXISTS (SELECT FROM cms_heavy(s, 0.01)) AS has_heavy
FROM generate_series(29, 30) AS day LEFT JOIN daily USING (day) ORDER BY day;
SELECT keeps_promises(cms_merge_agg(s), 0.001) FROM generate_series(-5, 35) AS day LEFT JOIN daily USING (day);

-- Small days stay exact.
SELECT h.* FROM cms_top(
  (SELECT cms_merge_agg(s::text::cms) FROM (
     SELECT cms_agg(day + i, i) AS s FROM generate_series(1, 4) AS day, generate_series(1, 5) AS i GROUP BY day) AS days),
  3) AS h;

-- Different sizes merge into the coarser, in either order.
CREATE TEMP TABLE halves AS
  SELECT method,
         cms_agg(src_ip, bytes, cms_empty(method => method, width => 512, depth => 9, capacity => 300)) FILTER (WHERE day < 15) AS a,
         cms_agg(src_ip, bytes, cms_empty(method => method, width => 8192, depth => 7, capacity => 100)) FILTER (WHERE day >= 15) AS b,
         cms_agg(src_ip, bytes, cms_empty(method => method, width => 512, depth => 7, capacity => 100)) AS coarse
  FROM flows, shapes WHERE method <> 'sample' GROUP BY method;
SELECT method, width, depth, capacity,
       CASE method WHEN 'tracked' THEN keeps_promises(a + b, 0.01) AND keeps_promises(b + a, 0.01)
                   ELSE a + b = coarse AND b + a = coarse END AS valid
FROM (SELECT a, b, coarse FROM halves) AS h, cms_info(a + b) ORDER BY method;

SELECT width, capacity, keeps_promises(smaller, 0.01), pg_column_size(smaller) < pg_column_size(s) / 5 AS shrank
FROM (SELECT cms_merge_agg(s) AS s FROM daily) AS m, cms_shrink(s, cms_empty(0.01)) AS smaller, cms_info(smaller);

SELECT method, cms_scale(a, 1) = a AS by_one, cms_scale(a, 3) = a + a + a AS by_three,
       cms_total(cms_scale(a, 0)) AS by_zero
FROM halves ORDER BY method;

-- Top MAC addresses over any subset of sites.
CREATE TEMP TABLE frames AS
  SELECT day % 4 AS site, lpad(to_hex(src_ip - '0.0.0.0'), 12, '0')::macaddr AS mac, bytes FROM flows;
CREATE TEMP TABLE sites AS SELECT site, cms_agg(mac, bytes) AS s FROM frames GROUP BY site;
SELECT count(DISTINCT subset) AS subsets, bool_and(coalesce(bytes BETWEEN lower_bound AND upper_bound, false)) AS listed
FROM generate_series(1, 15) AS subset,
     LATERAL (SELECT cms_merge_agg(s) AS s FROM sites WHERE subset >> site & 1 = 1) AS merged,
     LATERAL (SELECT * FROM (SELECT mac, sum(bytes) AS bytes FROM frames WHERE subset >> site & 1 = 1
                             GROUP BY mac HAVING sum(bytes) >= 0.002 * cms_total(s)) AS truth
              LEFT JOIN cms_heavy(s, 0.002, NULL::macaddr) ON key = mac) AS heavy;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  'cms_add(NULL, 1) + cms_add(cms_empty(seed => -7), 1)',
  'cms_add(cms_empty(seed => -7), 1) + cms_add(NULL, 1)',
  $$cms_add(NULL, 1) + cms_add(cms_empty(method => 'dyadic'), 1)$$,
  $$cms_add(cms_empty(method => 'dyadic'), 1) + cms_add(NULL, 1)$$,
  $$cms_add(NULL, 1) + cms_add(NULL, 'a')$$, $$cms_add(NULL, 'a') + cms_add(NULL, 1)$$,
  $$cms_inner_product(cms_add(NULL, (1, 2)), cms_add(NULL, (1, 2, 3)))$$,
  'cms_add(NULL, 1, 5) - cms_add(NULL, 1)', 'cms_scale(cms_add(NULL, 1), -1)',
  'cms_scale(cms_add(NULL, 1, 4294967296), 2147483648)',
  'cms_add(NULL, 1, 9223372036854775807) + cms_add(NULL, 2)',
  'cms_merge_agg(cms_add(NULL, i, 1e15)) FROM flows',
  'cms_shrink(cms_add(NULL, 1), cms_empty(0.0001))',
  'cms_shrink(cms_add(NULL, 1), cms_empty(0.01, seed => 1))');
