-- The tracked method and its questions.

CREATE TEMP TABLE small AS
  SELECT cms_agg(k, w) AS s FROM (VALUES (30, 50), (-2, 20), (10, 20), (4, 9), (5, 1)) AS v (k, w);
SELECT h.* FROM small, cms_heavy(s, 0.09) AS h;
SELECT h.*, pg_typeof(key) FROM small, cms_above(s, 20, NULL::smallint) AS h;
SELECT key, estimate FROM small, cms_top(s, 2);
SELECT (SELECT count(*) FROM cms_top(s, 0)) AS none, (SELECT count(*) FROM cms_top(s, 99)) AS every,
       cms_estimate(s, 6) AS absent, cms_bounds(s, 4), cms_norm(s, 1) AS f1, cms_norm(s, 2) = sqrt(3382::float8) AS f2,
       cms_residual(s, 2), cms_inner_product(s, cms_scale(s, 10000000000000000))
FROM small;
SELECT method, key_type, width, depth, capacity, seed, round(epsilon::numeric, 6) AS epsilon,
       round(delta::numeric, 4) AS delta, total, min_phi, exact, format
FROM small, cms_info(s);

-- A sketch that holds nothing, and NULL.
SELECT cms_estimate(s, 'any'), cms_bounds(s, 1), cms_total(s), cms_norm(s, 2), cms_residual(s, 1),
       cms_inner_product(s, s), (cms_info(s)).key_type,
       (SELECT count(*) FROM cms_heavy(s, 0.1, NULL::inet)) + (SELECT count(*) FROM cms_top(s, 1)) AS listed
FROM (VALUES (cms_empty()), (NULL)) AS v (s);

-- One dominant key first, in the middle or last among light ones, and rising weights.
SELECT place, key, lower_bound <= 2000 AND 2000 <= upper_bound AS bounded
FROM unnest('{1,50000,100000}'::integer[]) AS place,
     cms_heavy((SELECT cms_agg(i, CASE i WHEN place THEN 2000 ELSE 1 END) FROM generate_series(1, 100000) AS i), 0.01);
SELECT count(*) AS last_ten
FROM cms_heavy((SELECT cms_agg(i, floor(1.01 ^ i)) FROM generate_series(1, 3500) AS i), 0.009, NULL::integer)
WHERE key > 3490;

-- Equal weights around the capacity, stored and then merged.
SELECT n, cms_total(s) = 6 * n AS total, (cms_info(s)).exact,
       (SELECT bool_and(6 BETWEEN lower_bound AND upper_bound) FROM generate_series(1, n) AS i, cms_bounds(s, i)) AS bounded
FROM unnest('{999,1000,1001,2000}'::integer[]) AS n,
     LATERAL (SELECT cms_agg(i, 3)::text::cms + cms_agg(i, 3)::text::cms AS s FROM generate_series(1, n) AS i) AS merged;

-- Never in a day's top ten, yet heavy over the month.
SELECT key FROM cms_heavy(
  (SELECT cms_merge_agg(s) FROM (
     SELECT cms_agg(CASE WHEN i = 0 THEN 'steady' ELSE day || '/' || i END,
                    CASE WHEN i = 0 THEN 50 WHEN i <= 20 THEN 100 ELSE 1 END, cms_empty(0.01)) AS s
     FROM generate_series(1, 30) AS day, generate_series(0, 500) AS i GROUP BY day) AS days), 0.01);

-- Summaries of a sketch that has dropped keys, against exact sums.
CREATE TEMP TABLE whole AS SELECT cms_agg(src_ip, bytes) AS s FROM flows;
SELECT cms_inner_product(s, s) BETWEEN squares AND 1.02 * squares AS inner_product,
       abs(cms_norm(s, 2) / sqrt(squares) - 1) < 0.01 AS norm,
       abs(cms_residual(s, 10) / tail - 1) < 0.01 AS residual
FROM whole, (SELECT sum(bytes * bytes) AS squares FROM exact) AS a,
     (SELECT sum(bytes) AS tail FROM (TABLE exact ORDER BY bytes DESC OFFSET 10) AS rest) AS b;

-- Below min_phi the answer is an error, and the figure in it works.
SELECT code, keeps_promises(s, substring(message FROM '[0-9.e-]+$')::float8) AS figure_works, hint
FROM whole, refusal('SELECT cms_heavy(s, 0.00001) FROM whole');
SELECT code, (SELECT count(*) > 0 FROM cms_above(s, substring(message FROM 'is ([0-9]+)')::bigint)) AS figure_works
FROM whole, refusal('SELECT cms_above(s, 1) FROM whole');
