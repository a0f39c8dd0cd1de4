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

-- So it does when a row type changes, however deep in the key it is.
CREATE TYPE growing AS (a integer);
CREATE TYPE holder AS (g growing);
CREATE FUNCTION growing_key_types() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  many growing[] := ARRAY[jsonb_populate_record(NULL::growing, '{"a": 1}')];
  none growing[] := '{}';
  held holder := ROW(many[1]);
BEGIN
  RETURN concat_ws(' ', (cms_info(cms_add(NULL, many))).key_type, (cms_info(cms_add(NULL, none))).key_type,
                   (cms_info(cms_add(NULL, held))).key_type);
END $$;
BEGIN;
SELECT growing_key_types();
ALTER TYPE growing ADD ATTRIBUTE b text;
SELECT growing_key_types();
COMMIT;

-- A number is the key that equals it, whatever the two types.
CREATE FUNCTION finds_number(n text, stored text, probe text, OUT found_it boolean) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('SELECT cms_estimate(s, $1::%2$s) = 3 AND cms_add(s, $1::%2$s, 3) = cms_scale(s, 2) AND key = $1::%2$s
                  FROM cms_add(NULL, $1::%1$s, 3) AS s, cms_top(s, 1, NULL::%2$s)', stored, probe)
  INTO found_it USING n;
END $$;
WITH types AS (SELECT unnest('{smallint,bigint,numeric,real,float8}'::text[]) AS type)
SELECT count(*), count(*) FILTER (WHERE finds_number(n, stored.type, probe.type)) AS found
FROM types AS stored, types AS probe, unnest('{0,5,-32768}'::text[]) AS n;
SELECT cms_estimate(cms_add(NULL, 0.1::float8), 0.1) AS double, cms_estimate(cms_add(NULL, 0.1::real), 0.1) AS real,
       cms_estimate(cms_add(NULL, 0.1), 0.1::real) AS numeric, cms_estimate(cms_add(NULL, 1e300), 1e300::float8) AS huge,
       cms_estimate(cms_add(NULL, 'NaN'::numeric), 'NaN'::real) AS nan, cms_estimate(cms_add(NULL, '-inf'::real), '-inf'::numeric) AS infinite,
       cms_estimate(cms_add(NULL, -9223372036854775808), -(2::float8 ^ 63)) AS least,
       cms_estimate(cms_add(NULL, 2::float8 ^ 62), 1::bigint << 62) AS exact,
       cms_estimate(cms_add(NULL, (1.0, ARRAY[2])), (1, ARRAY[2.0])) AS inside,
       cms_range(cms_add(cms_empty(method => 'dyadic'), 500), 1, 1e3) AS range;

-- The text of a built-in range is reduced as the server does it. That of a user's is taken as written.
CREATE TYPE span AS RANGE (subtype = float8, multirange_type_name = spans);
SELECT cms_estimate(cms_add(NULL, int4range(1, 3)), '[1,2]') AS discrete,
       cms_estimate(cms_add(NULL, int4multirange(int4range(1, 3))), '{[2,3),[1,2)}') AS joined,
       cms_estimate(cms_add(NULL, span(NULL, 2)), ' [,"2.0") ') AS spaced, cms_estimate(cms_add(NULL, span(1, 1)), 'EMPTY') AS empty,
       cms_estimate(cms_add(NULL, spans(span(1, 2), span(3, 4))), '{ [1,2) , empty, [3,\4) }') AS several;

-- A modifier on the type of the keys tests them, and does not pad them.
SELECT (SELECT key FROM cms_top(cms_add(NULL, 'abc'), 1, NULL::varchar(3))) AS fits,
       (SELECT key FROM cms_top(cms_add(NULL, 1.5), 1, NULL::numeric(5, 2))) AS unpadded;

CREATE DOMAIN low_port AS integer CHECK (VALUE < 100);
-- Two valid sketches with one size and one checksum, small enough to be compared whole.
CREATE TEMP TABLE twins AS
  SELECT n, key, '\x01010700000c05e8078080040a00019003'::bytea || key || '\x05799979c00c978457' AS stored
  FROM (VALUES (1, '\x7c01812c78'::bytea, '\xded46de978'::bytea), (2, '\x7c01812c79', '\xded46de977')) AS v (n, early, late),
       overlay(overlay(repeat('x', 400)::bytea PLACING early FROM 48) PLACING late FROM 112) AS key;
SELECT n, (SELECT sum(cms_estimate(s, (SELECT key FROM twins WHERE n = 1)))
           FROM (SELECT stored::cms AS s OFFSET 0) AS made, generate_series(1, 100))
FROM twins ORDER BY n;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  'cms_estimate(addresses, 1) FROM sketches', 'cms_bounds(integers, 443.5) FROM sketches',
  $$cms_estimate(addresses, 'nowhere') FROM sketches$$, $$cms_estimate(pairs, ('10.0.0.1', 443, 6)) FROM sketches$$,
  'cms_add(integers, true) FROM sketches', 'cms_top(integers, 1, NULL::inet) FROM sketches',
  $$cms_top(cms_add(NULL, repeat('x', 70)), 1, NULL::name)$$,
  'cms_top(cms_add(NULL, 16777217::float8), 1, NULL::real)',
  'cms_top(cms_add(NULL, 70000), 1, NULL::smallint)', 'cms_top(integers, 1, NULL::low_port) FROM sketches',
  $$cms_top(cms_add(NULL, 'abcdef'), 1, NULL::varchar(3))$$, $$cms_heavy(cms_add(NULL, 'abc  '), 1, NULL::varchar(3))$$,
  $$cms_above(cms_add(NULL, ARRAY[1.25]), 1, NULL::numeric(3, 1)[])$$,
  $$cms_quantile(cms_add(cms_empty(method => 'dyadic'), timestamp '2025-01-01 00:00:00.5'), 1, NULL::timestamp(0))$$,
  'cms_estimate(integers, 2::float8 ^ 63) FROM sketches', $$cms_estimate(integers, 'NaN'::real) FROM sketches$$,
  'cms_add(reals, 16777217) FROM sketches', 'cms_estimate(reals, 1e400) FROM sketches',
  'cms_top(cms_add(NULL, 9007199254740993), 1, NULL::float8)', 'cms_estimate(cms_add(NULL, numrange(1, 3)), int4range(1, 3))');
SELECT follow_hint('cms_estimate(integers, 443.2) FROM sketches', 'key::\w+',
                   'cms_estimate(integers, %s) FROM sketches, (VALUES (443.2)) AS v (key)');
SELECT literal, code
FROM unnest(ARRAY['', '{', '{[1,2)', '{[1,2),}', '{[1,2)}x', '{[1)}', '{[1,2,3)}', '{["1,2)}', '{[1,2\', '{[1,1)}', '{[1,2),[2,3)}']) AS literal,
     refusal(format('SELECT cms_estimate(cms_add(NULL, spans()), %L)', literal));
