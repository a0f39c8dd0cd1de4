-- Loads the golden files from the current directory.

CREATE TYPE endpoint AS (ip inet, port integer, tags text[]);
CREATE DOMAIN ipv6 AS inet;
CREATE DOMAIN many_hosts AS inet;
CREATE TYPE many_flows AS (ip inet, port integer);

CREATE TABLE golden_keys (type text, codes text, n integer, key text, canonical text, weight bigint);
\copy golden_keys FROM 'keys.tsv' (FORMAT csv, DELIMITER E'\t', NULL '-', ENCODING 'UTF8')
\copy golden_keys FROM 'many-keys.tsv'

CREATE TABLE golden (type text, method text, sizes bigint[], sketch cms, answers text);
\copy golden FROM 'format1.tsv'
\copy golden FROM 'format2.tsv'
\copy golden FROM 'format3.tsv'

-- Of method spread. The sizes are the seed, depth and capacity, and the most items of a key.
CREATE TABLE golden_spread (LIKE golden);
\copy golden_spread FROM 'format3-spread.tsv'

CREATE FUNCTION golden_spread_sketch(type text, sizes bigint[], OUT sketch cms) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('SELECT cms_spread_agg(key::%s, item, $2)
                  FROM golden_keys, generate_series(1, 1 + $3 / (1 + n * n)) AS item WHERE type = $1', type)
  INTO sketch
  USING type, cms_empty(method => 'spread', seed => sizes[1], depth => sizes[2], capacity => sizes[3]), sizes[4] - 1;
END $$;

-- The sizes are the seed, width, depth and capacity, and perhaps the percentage that a decay leaves.
-- With a sixth, every row comes twice, in two parts, and that many of the first keys are forgotten.
-- Where the method allows, every other weight is negative. The heaviest key comes last, so that it has a prior.
CREATE FUNCTION golden_sketch(type text, method text, sizes bigint[], OUT sketch cms)
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('SELECT cms_agg(key::%s, CASE WHEN $3 AND n %% 2 = 1 THEN -weight ELSE weight END,
                                 $2 ORDER BY n DESC)
                  FROM golden_keys WHERE type = $1', type)
  INTO sketch
  USING type,
        cms_empty(method => method, seed => sizes[1], width => sizes[2], depth => sizes[3],
                  capacity => sizes[4]),
        method IN ('signed', 'countsketch');
  IF sizes[6] IS NOT NULL THEN
    sketch := sketch + golden_sketch(type, method, sizes[1:3] || sizes[4] + 1);
    sketch := cms_forget(sketch, ARRAY(SELECT key FROM golden_keys AS k WHERE k.type = golden_sketch.type AND n < sizes[6]));
  END IF;
  IF sizes[5] IS NOT NULL THEN sketch := cms_decay(sketch, sizes[5] / 100.0); END IF;
END $$;

-- The total; each key's estimate and bounds; the numbers of the top two keys; the 2-norm; and the
-- residual after the top key.
CREATE FUNCTION golden_answers(sketch cms, of_type text) RETURNS text LANGUAGE sql AS $$
  SELECT concat_ws(' ', cms_total(sketch),
    (SELECT string_agg(concat_ws(':', cms_estimate(sketch, key), lower_bound, upper_bound), ',' ORDER BY n)
     FROM golden_keys, cms_bounds(sketch, key) WHERE type = of_type),
    (SELECT string_agg(coalesce(n::text, '?'), ',' ORDER BY ordinality)
     FROM golden_sketch(of_type, 'tracked', '{0,4096,5,1000}') AS exact
          CROSS JOIN cms_top(golden_answers.sketch, 2) WITH ORDINALITY AS top
          LEFT JOIN golden_keys AS g
            ON type = of_type AND cms_add(exact, g.key) = cms_add(exact, top.key)),
    floor(cms_norm(sketch, 2))::bigint, floor(cms_residual(sketch, 1))::bigint)
$$;

-- Every type in one shape, and a few in shapes that reach the other rules of the format.
CREATE VIEW golden_now AS
  SELECT type, method, sizes, sketch, golden_answers(sketch, type)
  FROM (SELECT type, method, sizes
        FROM (SELECT type, '{42,32,3,2}'::bigint[] FROM golden_keys
              UNION VALUES ('integer', '{-1,256,4,5}'::bigint[]), ('inet', '{0,16,2,20}'),
                           ('inet', '{0,4096,5,50}'), ('bigint', '{7,4,1,1}'), ('smallint', '{7,4,5,1}')
              UNION SELECT * FROM unnest('{many_hosts,many_flows}'::text[]) AS type,
                                  (VALUES ('{0,64,3,33}'::bigint[]), ('{5,1024,2,40}'), ('{0,64,3,33,50}'), ('{0,16,2,100,25}'),
                                          ('{0,64,3,33,100,0}'), ('{0,64,3,33,100,5}'), ('{0,16,2,20,50,2}'), ('{0,16,2,4,100,80}')) AS v
             ) AS shapes (type, sizes),
             unnest('{tracked,dyadic,signed,countsketch,sample}'::text[]) AS method
        WHERE (method <> 'dyadic' OR type ~ '^(bigint|smallint|integer|inet|ipv6|macaddr8?|date|timestamp.*)$')
          AND (method IN ('tracked', 'sample') OR type !~ '^many')
       ) AS cases, golden_sketch(type, method, sizes)
  ORDER BY type COLLATE "C", method, sizes;

CREATE VIEW golden_spread_now AS
  SELECT type, 'spread' AS method, sizes, sketch, golden_answers(sketch, type)
  FROM (SELECT * FROM unnest('{inet,text,endpoint,many_hosts,many_flows}'::text[]) AS type,
                      (VALUES ('{0,5,16000,3}'::bigint[]), ('{42,3,64,40}'), ('{-1,5,256,300}')) AS v
       ) AS cases (type, sizes), golden_spread_sketch(type, sizes)
  ORDER BY type COLLATE "C", sizes;
