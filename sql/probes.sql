-- How a key argument is read, and keys returned in another type.

CREATE TEMP TABLE sketches AS
  SELECT cms_add(NULL, 443::bigint, 1) AS integers, cms_add(NULL, inet '10.0.0.1', 2) AS addresses,
         cms_add(NULL, (inet '10.0.0.1', 443), 3) AS pairs, cms_add(NULL, ARRAY[inet '::1'], 4) AS arrays,
         cms_add(NULL, 0.1::real, 5) AS reals, cms_add(NULL, 'ab'::char(5), 6) AS padded,
         cms_add(NULL, 1.0, 7) AS numerics;

SELECT cms_estimate(integers, 443) AS int4, cms_estimate(integers, 443::smallint) AS int2,
       cms_estimate(integers, '443') AS literal, cms_estimate(addresses, '10.0.0.1'::text) AS text,
       cms_estimate(addresses, '10.0.0.1'::varchar) AS varchar, cms_estimate(addresses, '10.0.0.1'::char(20)) AS char,
       cms_estimate(addresses, NULL) AS null_key
FROM sketches;
SELECT cms_estimate(pairs, '(10.0.0.1,443)') AS literal, cms_estimate(pairs, ('10.0.0.1', 443)) AS row_of_literals,
       cms_estimate(pairs, ('10.0.0.1'::text, NULL)) AS null_field,
       cms_estimate(arrays, '{::1}') AS array_literal, cms_estimate(arrays, ARRAY['::1']) AS array_of_text,
       cms_estimate(reals, '0.1') AS real, cms_estimate(padded, 'ab   ') AS padded, cms_estimate(numerics, 1.000) AS numeric
FROM sketches;

-- cms_add reads its key the same way.
SELECT cms_add(addresses, '10.0.0.1', '2') = cms_scale(addresses, 2) AS literal,
       cms_add(addresses, NULL) = addresses AS null_key, cms_add(addresses, '::1', NULL) = addresses AS null_weight,
       cms_add(NULL, NULL) IS NULL AS all_null
FROM sketches;

-- One call site meets sketches of several key types.
SELECT cms_estimate(s, k) FROM sketches,
  LATERAL (VALUES (integers, '443'), (addresses, '10.0.0.1'), (pairs, '(10.0.0.1,443)'), (integers, '1')) AS v (s, k);

PREPARE untyped AS SELECT cms_estimate(addresses, $1), cms_total(cms_add(pairs, $2, $3)) FROM sketches;
EXECUTE untyped('10.0.0.1', '(::1,1)', 10);

CREATE TYPE pair AS (ip inet, port integer);
SELECT (key).ip, (key).port, estimate FROM sketches, cms_heavy(pairs, 0.5, NULL::pair);
SELECT key FROM sketches, cms_top(addresses, 1, NULL::varchar);

SELECT key = 0.1::real AS same_number FROM sketches, cms_top(reals, 1, NULL::float8);

-- One call site meets records of several types.
CREATE FUNCTION key_type_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  key record;
BEGIN
  EXECUTE query INTO key;
  RETURN (cms_info(cms_add(NULL, key))).key_type;
END $$;
SELECT key_type_of('SELECT 1, 2'), key_type_of('SELECT 1, 2, true');

CREATE DOMAIN low_port AS integer CHECK (VALUE < 100);
\pset format unaligned
\pset tuples_only
SELECT refusals(
  'cms_estimate(addresses, 1) FROM sketches', 'cms_bounds(integers, 443.0) FROM sketches',
  $$cms_estimate(addresses, 'nowhere') FROM sketches$$, $$cms_estimate(pairs, ('10.0.0.1', 443, 6)) FROM sketches$$,
  'cms_add(integers, true) FROM sketches', 'cms_top(integers, 1, NULL::inet) FROM sketches',
  $$cms_top(cms_add(NULL, repeat('x', 70)), 1, NULL::name)$$,
  'cms_top(cms_add(NULL, 16777217::float8), 1, NULL::real)',
  'cms_top(cms_add(NULL, 70000), 1, NULL::smallint)', 'cms_top(integers, 1, NULL::low_port) FROM sketches');
