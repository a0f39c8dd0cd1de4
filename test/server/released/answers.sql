-- What the stored values of schema.sql say. Every later version must print the same.
SET search_path = app, public;
SET jit = off;

-- Bytes, hashes and order.
SELECT md5(s::text), md5(cms_send(s)), cms_hash(s), cms_hash_extended(s, 7), tableoid::regclass
FROM indexed ORDER BY s;

SELECT md5(s::text), cms_info(s), cms_norm(s, 2), cms_residual(s, 2), cms_inner_product(s, s),
       ARRAY(SELECT cms_top(s, 3))
FROM (TABLE indexed UNION ALL TABLE constant) AS stored ORDER BY 1;

SELECT day, method, total, cms_estimate(s, '10.0.0.200'), cms_bounds(s, '10.0.0.200'),
       ARRAY(SELECT cms_heavy(s, 0.5, NULL::inet))
FROM rollup ORDER BY 1, 2;

SELECT day, cms_range(s, '10.0.0.0', '10.0.1.7'), cms_prefix(s, '10.0.0.0/22'), cms_quantile(s, 0.5),
       ARRAY(SELECT cms_heavy_prefixes(s, 0.2))
FROM rollup WHERE method = 'dyadic' ORDER BY 1;

-- A driver sends each parameter as the type that the server infers, so a new overload must not
-- change it.
PREPARE weighted AS SELECT cms_agg(ip, $1) FROM flows;
PREPARE keyed AS SELECT cms_agg($1::inet, $2, $3);
PREPARE merged AS SELECT cms_merge_agg($1), cms_merge($2, $3), cms_subtract($4, $5), $1 + $6, $1 = $7;
PREPARE added AS SELECT cms_add($1, $2), cms_add($3, $4, $5), cms_scale($6, $7), cms_shrink($8, $9);
PREPARE emptied AS SELECT cms_empty($1, $2, $3, $4, $5, $6, $7, $8);
PREPARE probed AS
  SELECT cms_estimate($1, $2), cms_bounds($3, $4), cms_range($5, $6, $7), cms_prefix($8, $9);
PREPARE listed AS
  SELECT cms_heavy($1, $2), cms_above($3, $4), cms_top($5, $6), cms_heavy_prefixes($7, $8, $9),
         cms_quantile($10, $11);
PREPARE typed AS
  SELECT cms_heavy($1, $2, NULL::inet), cms_above($3, $4, NULL::inet), cms_top($5, $6, NULL::inet),
         cms_quantile($7, $8, NULL::inet);
PREPARE summed AS
  SELECT cms_total($1), cms_info($2), cms_inner_product($3, $4), cms_norm($5, $6), cms_residual($7, $8);
SELECT name, parameter_types FROM pg_prepared_statements ORDER BY 1;
