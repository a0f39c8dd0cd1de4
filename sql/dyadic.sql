-- The dyadic method.

CREATE TEMP TABLE dyadic AS SELECT shape FROM shapes WHERE method = 'dyadic';
CREATE TEMP TABLE daily AS SELECT day, cms_agg(src_ip, bytes, shape) AS s FROM flows, dyadic GROUP BY day;
CREATE TEMP TABLE whole AS SELECT cms_merge_agg(s) AS s FROM daily;
SELECT keeps_promises(s, 0.002) FROM whole;

-- A rolling window, and corrections that come before what they correct.
SELECT (SELECT cms_merge_agg(s) FROM daily WHERE day < 29) + (SELECT s FROM daily WHERE day = 29)
         - (SELECT s FROM daily WHERE day = 0) = (SELECT cms_merge_agg(s) FROM daily WHERE day > 0) AS rolling,
       (SELECT cms_agg(src_ip, bytes, shape) FROM dyadic,
          (SELECT src_ip, -bytes AS bytes FROM flows WHERE day > 0 UNION ALL SELECT src_ip, bytes FROM flows) AS f)
         = (SELECT s FROM daily WHERE day = 0) AS corrected;
SELECT s - s = shape AS nothing_left, s - NULL = s AS minus_null, NULL - s = cms_scale(s, -1) AS from_null,
       cms_total(cms_subtract(shape, s)) = -cms_total(s) AS negative_total
FROM whole, dyadic;

-- Every prefix length, against exact sums.
SELECT count(*), bool_and(cms_prefix(s, net) - bytes BETWEEN 0 AND 0.01 * cms_total(s)) AS close
FROM whole, generate_series(0, 32) AS length, network(set_masklen('158.55.121.177'::inet, length)) AS net,
     LATERAL (SELECT sum(bytes) AS bytes FROM exact WHERE src_ip <<= net) AS truth;

SELECT cms_inner_product(s, s) - squares BETWEEN 0 AND 0.001 * cms_total(s) ^ 2 AS inner_product,
       abs(cms_norm(s, 2) / sqrt(squares) - 1) < 0.02 AS norm, cms_norm(s, 1) = cms_total(s) AS f1,
       (SELECT array_agg(key) FROM cms_top(s, 5, NULL::inet)) = ARRAY(SELECT src_ip FROM exact ORDER BY bytes DESC LIMIT 5) AS top,
       cms_residual(s, 5) = cms_total(s) - (SELECT sum(estimate) FROM cms_top(s, 5)) AS residual
FROM whole, (SELECT sum(bytes * bytes) AS squares FROM exact) AS truth;

-- A flood with a tenth of the bytes, spread evenly over a /16.
SELECT prefix, round(own::numeric / cms_total(flooded), 2) AS share
FROM whole, dyadic,
     LATERAL (SELECT s + cms_agg('100.64.0.0'::inet + i, cms_total(s) / 9 / 65536, shape) AS flooded
              FROM generate_series(0, 65535) AS i) AS f,
     cms_heavy_prefixes(flooded, 0.05);

-- IPv4 and IPv6 in one sketch.
CREATE TEMP TABLE mixed AS
  SELECT cms_agg(k::inet, w, shape) AS s FROM dyadic,
    (VALUES ('10.0.0.1', 30), ('10.0.0.2', 12), ('10.0.0.3', 12), ('255.255.255.255', 6), ('::', 1), ('2001:db8::1', 12),
            ('2001:db8:1::1', 12), ('ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff', 15)) AS v (k, w);
SELECT h.* FROM mixed, cms_heavy(s, 0.15) AS h;
SELECT step, h.* FROM mixed, unnest('{8,1}'::integer[]) AS step, cms_heavy_prefixes(s, 0.2, step) AS h;
SELECT cms_prefix(s, '0.0.0.0/0') AS v4, cms_prefix(s, '::/0') AS v6, cms_prefix(s, '2001:db8::/47') AS both_sites,
       cms_range(s, '10.0.0.3', '2001:db8::1') AS across, cms_range(s, '::', '10.0.0.1') AS backwards
FROM mixed;
SELECT q, cms_quantile(s, q, NULL::inet) FROM mixed, unnest('{0,0.3,0.31,0.6,0.61,1}'::float8[]) AS q;

-- Other ordered keys: the second to fourth of five, and the median.
CREATE FUNCTION ordered(keys anyarray, OUT middle_three bigint, OUT median text, OUT top text) LANGUAGE sql AS $$
  SELECT cms_range(s, keys[2], keys[4]), cms_quantile(s, 0.5), (SELECT key FROM cms_top(s, 1))
  FROM (SELECT cms_agg(k, 10 + n, cms_empty(method => 'dyadic')) AS s FROM unnest(keys) WITH ORDINALITY AS u (k, n)) AS built
$$;
SELECT * FROM ordered('{-9223372036854775808,-5,-1,0,9223372036854775807}'::bigint[])
UNION ALL SELECT * FROM ordered('{-infinity,1999-12-31,2000-01-01,2024-02-29,infinity}'::date[])
UNION ALL SELECT * FROM ordered('{1970-01-01,1999-12-31,2000-01-01 00:00:00.000001,2024-02-29,2030-01-01}'::timestamp[])
UNION ALL SELECT * FROM ordered('{-infinity,1999-12-31 00:00Z,2000-01-01 00:00Z,2024-02-29 00:00Z,infinity}'::timestamptz[])
UNION ALL SELECT * FROM ordered('{000000000000,000000000001,7f0000000000,800000000000,ffffffffffff}'::macaddr[])
UNION ALL SELECT * FROM ordered('{000000000000,000000000001,7f0000000000,800000000000,ffffffffffffffff}'::macaddr8[]);
SELECT cms_range(cms_add(shape, 5), 1, 5000000000) AS mixed_widths, cms_range(shape, 1, 2) AS empty,
       cms_quantile(shape, 0.5) AS no_key, cms_quantile(NULL, 0.5, NULL::date) AS no_sketch
FROM dyadic;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  $$cms_agg('a', 1, shape) FROM dyadic$$, 'cms_add(shape, (1, 2)) FROM dyadic', $$cms_add(s, '10.0.0.0/8') FROM mixed$$,
  $$cms_estimate(cms_add(s, '10.0.0.9', -1), '10.0.0.1') FROM mixed$$,
  $$cms_heavy(cms_add(s, '10.0.0.1', -100), 0.1) FROM mixed$$,
  'cms_heavy(s, 0.001) FROM mixed', 'cms_heavy_prefixes(s, 0.001) FROM mixed', 'cms_heavy_prefixes(s, 0.1, 0) FROM mixed',
  $$cms_quantile(s, 'NaN') FROM mixed$$, $$cms_prefix(cms_add(shape, 1), '10/8') FROM dyadic$$,
  'cms_range(s, 1, 2) FROM mixed', 'cms_range(cms_add(NULL, 1), 1, 2)', 'cms_quantile(cms_add(NULL, 1), 0.5)');
