-- The signed and countsketch methods.

CREATE TEMP TABLE runs AS
  SELECT method, seed, cms_empty(method => method, seed => seed) AS shape
  FROM unnest('{signed,countsketch}'::text[]) AS method, generate_series(1, 3) AS seed;

-- Two days that differ by noise and two changes, each a sliver of either day.
CREATE TEMP TABLE change AS
  SELECT src_ip, bytes AS before,
         bytes + CASE i WHEN 100 THEN 30000 WHEN 200 THEN -20000 ELSE i % 3 - 1 END AS after
  FROM flows;
CREATE TEMP TABLE differences AS
  SELECT method, seed, cms_agg(src_ip, after, shape) - cms_agg(src_ip, before, shape) AS s,
         cms_agg(src_ip, after - before, shape) AS direct
  FROM change, runs GROUP BY method, seed;
CREATE TEMP TABLE truth AS SELECT src_ip, sum(after - before) AS f FROM change GROUP BY 1;
SELECT src_ip, sign(f) FROM truth WHERE abs(f) > 1000 ORDER BY abs(f) DESC;
SELECT method, seed, key, sign(estimate), f BETWEEN lower_bound AND upper_bound AS bounded, s = direct AS linear
FROM differences, cms_heavy(s, 0.05, NULL::inet) JOIN truth ON key = src_ip ORDER BY 1, 2, share DESC;

SELECT method,
       bool_and(abs(cms_norm(s, 2) / l2 - 1) < 0.1) AS l2,
       bool_and(CASE method WHEN 'signed' THEN abs(cms_norm(s, 1) / l1 - 1) < 0.125 END) AS l1,
       bool_and(abs(cms_residual(s, 2) / CASE method WHEN 'signed' THEN l1_rest ELSE l2_rest END - 1) < 0.25) AS residual,
       bool_and(abs(cms_inner_product(s, cms_scale(s, -2)) / l2 ^ 2 + 2) < 0.01) AS inner_product,
       bool_and((SELECT count(*) FROM cms_above(s, 15000)) = 2 AND (SELECT count(*) FROM cms_above(s, 26000)) = 1) AS above
FROM differences,
     (SELECT sum(abs(f)) AS l1, sqrt(sum(f * f)) AS l2, sum(abs(f)) FILTER (WHERE abs(f) < 1000) AS l1_rest,
             sqrt(sum(f * f) FILTER (WHERE abs(f) < 1000)) AS l2_rest FROM truth) AS norms
GROUP BY method ORDER BY method;

-- An outlier in flat traffic, at 0.04% of the total.
SELECT key, abs(estimate - 400) < 40 AS close
FROM cms_heavy((SELECT cms_agg(i, CASE i WHEN 777777 THEN 400 ELSE 1 END, cms_empty(method => 'countsketch'))
                FROM generate_series(1, 1000000) AS i), 0.1);

-- The default key_bytes takes a pair of IPv6 addresses with ports and protocol. The total is zero.
SELECT method, key, estimate
FROM runs, cms_heavy(cms_add(cms_add(shape, (inet '2001:db8::1', 443, inet '2001:db8::2', 50000, 6), -5),
                             '(10.0.0.1,53,10.0.0.2,53,17)', 5), 0.02)
WHERE seed = 1;

SELECT i.method, width, depth, capacity, min_phi, exact FROM runs, cms_info(cms_add(shape, 1)) AS i WHERE runs.seed = 1;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  $$cms_add(cms_empty(method => 'signed'), repeat('x', 65))$$,
  $$cms_add(cms_empty(method => 'signed', key_bytes => 65), repeat('x', 65))$$,
  $$cms_heavy(cms_add(cms_empty(method => 'signed'), 1), 0.01)$$,
  $$cms_above(cms_add(cms_empty(method => 'countsketch'), 1, 1000), 100)$$,
  $$cms_agg(k, w, cms_empty(method => 'signed'))
    FROM (VALUES (2, 2 ^ 62::numeric), (1, -(2 ^ 62::numeric)), (1, -(2 ^ 62::numeric))) AS v (k, w)$$,
  $$cms_norm(cms_add(cms_empty(method => 'countsketch'), 1), 1)$$,
  $$cms_range(cms_add(cms_empty(method => 'signed'), 1), 1, 2)$$);
