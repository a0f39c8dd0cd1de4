-- cms_breakdown, cms_sum, cms_top_prefixes and cms_decay.

CREATE TEMP TABLE built AS SELECT method, (SELECT cms_agg(src_ip, bytes, shape) FROM flows) AS s FROM shapes;
CREATE TEMP TABLE tiny AS SELECT cms_agg(k, w) AS s FROM (VALUES (1, 50), (2, 30), (3, 15), (4, 5)) AS v (k, w);

-- Keys keep the array's type and order. Repeats count once, also in another spelling.
SELECT pg_typeof(key), b.* FROM tiny, cms_breakdown(s, ARRAY[3, NULL, 1, 9, 3]::smallint[]) AS b;
SELECT pg_typeof(key), b.* FROM tiny, cms_breakdown(s, '{{2,02},{+2,1}}') AS b;
SELECT b.* FROM tiny, cms_breakdown(s, '{}') AS b;
SELECT b.* FROM cms_breakdown(cms_empty(), ARRAY[1]) AS b;
SELECT (SELECT count(*) FROM cms_breakdown(NULL, ARRAY[1])) AS of_null, cms_sum(NULL, ARRAY[1]) IS NULL AS sum_of_null,
       cms_sum(cms_empty(), ARRAY[1]) AS of_nothing, cms_sum(s, '{}') AS no_keys, cms_sum(s, '{3,1,NULL,9,03}') AS exact
FROM tiny;
CREATE TYPE talk AS (ip inet, port integer);
SELECT key, estimate, cms_sum(s, ARRAY[('::1', 80), ('::2', 80)]) AS anonymous
FROM cms_add(cms_add(NULL, (inet '::1', 80), 7), (inet '::1', 53), 2) AS s, cms_breakdown(s, ARRAY['(::1,80)'::talk]);

-- Every row lies within its bounds, agrees with cms_estimate, and they add up to the total.
CREATE TEMP TABLE chosen AS
  SELECT array_agg(src_ip) AS keys FROM (SELECT src_ip, row_number() OVER (ORDER BY bytes DESC, src_ip) AS n FROM exact) AS ranked
  WHERE n <= 10 OR n % 5000 = 0;
SELECT method, count(*), bool_and(bytes BETWEEN lower_bound AND upper_bound) AS bounded,
       bool_and(estimate = cms_estimate(s, key)) AS as_estimates, sum(estimate) = cms_total(s) AS total
FROM built, chosen, cms_breakdown(s, keys) AS b
     JOIN (SELECT CASE WHEN src_ip = ANY (keys) THEN src_ip END AS ip, sum(bytes) AS bytes FROM exact, chosen GROUP BY 1) AS truth
       ON ip IS NOT DISTINCT FROM key
GROUP BY method, s ORDER BY method;

-- The rest is not negative where estimates add up to too much, and can be where weights can.
SELECT estimate, lower_bound FROM built, cms_breakdown(s, ARRAY(SELECT src_ip FROM exact)) WHERE method = 'tracked' AND key IS NULL;
SELECT key, estimate FROM cms_breakdown(cms_add(cms_add(cms_empty(method => 'signed'), 1, 5), 2, -9), ARRAY[1]);

-- Its bounds are as tight as those of cms_sum.
SET client_min_messages = warning;
SELECT method, cms_total(s) - bytes BETWEEN rest.lower_bound AND rest.upper_bound AS bounded,
       rest.lower_bound >= cms_total(s) - together.upper_bound AND rest.upper_bound <= cms_total(s) - together.lower_bound AS tight
FROM built, (SELECT array_agg(src_ip) AS keys, sum(bytes) AS bytes FROM exact WHERE bytes < 1000) AS light,
     cms_breakdown(s, keys) AS rest, cms_sum(s, keys) AS together
WHERE key IS NULL ORDER BY method;
RESET client_min_messages;

-- Sums over long lists of light keys, and over addresses that sent nothing.
SELECT method, bool_and(bytes BETWEEN lower_bound AND upper_bound) AS bounded, avg(abs(estimate / bytes - 1)) < 0.1 AS close
FROM built, (SELECT array_agg(src_ip) AS keys, sum(bytes) AS bytes FROM exact WHERE bytes < 20000 GROUP BY (src_ip - '0.0.0.0') % 7) AS lists,
     cms_sum(s, keys)
GROUP BY method ORDER BY method;
SELECT method, lower_bound, estimate < (SELECT sum(cms_estimate(s, key)) FROM unnest(keys) AS key) / 10 AS far_less
FROM built, (SELECT array_agg('192.0.2.0'::inet + i) AS keys FROM generate_series(0, 255) AS i) AS idle, cms_sum(s, keys)
WHERE method IN ('tracked', 'dyadic') ORDER BY method;
SELECT method, estimate FROM shapes, cms_sum(cms_add(cms_add(cms_add(shape, 1, 5), 2, 7), 3, 100), ARRAY[1, 2, 4]) ORDER BY method;

-- Top networks include their heavy hosts, at any length.
SELECT count(*) AS rows, bool_and(bytes BETWEEN lower_bound AND upper_bound) AS bounded, bool_and(rank <= 6) AS largest
FROM built, generate_series(0, 32) AS length, cms_top_prefixes(s, length, 5),
     LATERAL (SELECT * FROM (SELECT network(set_masklen(src_ip, length)) AS net, sum(bytes) AS bytes, rank() OVER (ORDER BY sum(bytes) DESC)
                             FROM exact WHERE bytes > 0 GROUP BY 1) AS nets WHERE net = prefix) AS truth
WHERE method = 'dyadic' AND length IN (0, 1, 7, 12, 16, 21, 24, 32);
CREATE TEMP TABLE mixed AS
  SELECT cms_agg(ip::inet, w, cms_empty(method => 'dyadic')) AS s
  FROM (VALUES ('10.0.0.1', 40), ('10.0.0.2', 5), ('10.0.1.1', 20), ('2001:db8::1', 20), ('2001:db8:0:1::1', 15)) AS v (ip, w);
SELECT prefix, estimate, share FROM mixed, cms_top_prefixes(s, 24, 10);
SELECT prefix, estimate FROM mixed, cms_top_prefixes(s, 0, 2, masklen6 => 128);
SELECT count(*) AS none FROM mixed, LATERAL (VALUES (s, 0), (NULL, 1), (s - s, 1)) AS v (each, k), cms_top_prefixes(each, 24, k);

-- A decay is exact where the products are whole, and else rounds each bound outward.
SELECT factor, total, exact, string_agg(lower_bound || '-' || upper_bound, ' ' ORDER BY key) AS bounds
FROM tiny, unnest('{1,0.2,0.9,0.1,1e-300}'::float8[]) WITH ORDINALITY AS f (factor, n), cms_decay(s, factor) AS d, cms_info(d),
     generate_series(1, 4) AS key, cms_bounds(d, key)
GROUP BY n, factor, total, exact ORDER BY n;
SELECT method, cms_decay(s, 1) = s AS by_one, abs(cms_total(cms_decay(s, 0.37)) - 0.37 * cms_total(s)) < 1 AS total
FROM built WHERE method IN ('tracked', 'sample') ORDER BY method;
SELECT key, lower_bound, upper_bound FROM tiny, cms_top(cms_decay(s, 0.1), 9);
SELECT cms_decay(shape, 0.5) = shape AS nothing FROM shapes WHERE method = 'signed';

CREATE FUNCTION pg_temp.fade_step(so_far cms, today cms) RETURNS cms RETURN cms_decay(so_far, 0.9) + today;
CREATE AGGREGATE pg_temp.fade(cms) (STYPE = cms, SFUNC = pg_temp.fade_step);
SELECT bool_and(bytes BETWEEN lower_bound AND upper_bound) AS bounded
FROM (SELECT pg_temp.fade(s ORDER BY day) AS s FROM (SELECT day, cms_agg(src_ip, bytes) AS s FROM flows GROUP BY day) AS days) AS faded,
     (SELECT src_ip, sum(bytes * 0.9 ^ (29 - day)) AS bytes FROM flows GROUP BY src_ip) AS truth, cms_bounds(s, src_ip);

\pset format unaligned
\pset tuples_only
SELECT refusals(
  $$cms_sum(s, ARRAY[inet '::1']) FROM tiny$$, $$cms_breakdown(s, '{x}') FROM tiny$$,
  'cms_top_prefixes(s, 33, 1) FROM mixed', 'cms_top_prefixes(s, 8, 1, -1) FROM mixed', 'cms_top_prefixes(s, 8, -1) FROM mixed',
  'cms_top_prefixes(s, 8, 1) FROM tiny', $$cms_top_prefixes(cms_add(cms_empty(method => 'dyadic'), 1), 8, 1)$$,
  'cms_decay(s, 0) FROM tiny', 'cms_decay(s, 1.5) FROM tiny', $$cms_decay(s, 'NaN') FROM tiny$$, 'cms_decay(s, 0.5) FROM mixed');
