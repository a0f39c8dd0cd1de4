-- Loads the golden files from the current directory.

CREATE TYPE endpoint AS (ip inet, port integer, tags text[]);

CREATE TABLE golden_keys (type text, codes text, n integer, key text, canonical text, weight bigint);
\copy golden_keys FROM 'keys.tsv' (FORMAT csv, DELIMITER E'\t', NULL '-', ENCODING 'UTF8')

CREATE TABLE golden (type text, method text, sketch cms, answers text);
\copy golden FROM 'format1.tsv'

-- Where the method allows, every other weight is negative.
CREATE FUNCTION golden_sketch(type text, method text, OUT sketch cms) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('SELECT cms_agg(key::%s, weight * CASE WHEN $3 AND n %% 2 = 1 THEN -1 ELSE 1 END, $2 ORDER BY n)
                  FROM golden_keys WHERE type = $1', type)
  INTO sketch
  USING type, cms_empty(method => method, seed => 42, width => 32, depth => 3, capacity => 2),
        method IN ('signed', 'countsketch');
END $$;

-- The total; each key's estimate and bounds; the numbers of the top two keys; the 2-norm; and the
-- residual after the top key.
CREATE FUNCTION golden_answers(sketch cms, of_type text) RETURNS text LANGUAGE sql AS $$
  SELECT concat_ws(' ', cms_total(sketch),
    (SELECT string_agg(concat_ws(':', cms_estimate(sketch, key), lower_bound, upper_bound), ',' ORDER BY n)
     FROM golden_keys, cms_bounds(sketch, key) WHERE type = of_type),
    (SELECT string_agg(coalesce(n::text, '?'), ',' ORDER BY ordinality)
     FROM cms_top(sketch, 2) WITH ORDINALITY AS top LEFT JOIN golden_keys AS g
       ON type = of_type AND cms_add(sketch, g.key) = cms_add(sketch, top.key)),
    floor(cms_norm(sketch, 2))::bigint, floor(cms_residual(sketch, 1))::bigint)
$$;

CREATE VIEW golden_now AS
  SELECT type, method, sketch, golden_answers(sketch, type)
  FROM (SELECT type, method
        FROM (SELECT DISTINCT type FROM golden_keys) AS types,
             unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method
        WHERE method <> 'dyadic'
           OR type IN ('bigint', 'integer', 'inet', 'macaddr', 'macaddr8', 'date', 'timestamp', 'timestamptz')
       ) AS cases, golden_sketch(type, method)
  ORDER BY type COLLATE "C", method;
