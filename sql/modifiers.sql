-- Column types with a shape.

-- A type prints as it was written, and that reads back.
CREATE FUNCTION as_printed(type text, OUT printed text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE TEMP TABLE one (s %s)', type);
  SELECT format_type(atttypid, atttypmod) INTO printed FROM pg_attribute WHERE attrelid = to_regclass('one') AND attnum = 1;
  DROP TABLE one;
END $$;
SELECT written, printed, as_printed(printed) = printed AS reads_back
FROM unnest(ARRAY['cms(0.0001)', 'cms(dyadic)', 'cms(dyadic, 0.0001)', 'cms(tracked, .5)', $$cms('signed', '1e-2')$$,
                  'cms(CountSketch, 0.0250)', 'cms(0.00000123456)', 'cms(0.999999)', 'cms(0.0003)[]']) AS written,
     as_printed(written);

-- Every method takes what cms_empty() gives for that epsilon or a finer one, and nothing coarser.
SELECT bool_and(refusal IS NULL = (built <= declared)) AS as_declared, count(DISTINCT refusal) AS kinds_of_error
FROM shapes, unnest('{0.001,0.003,0.07}'::float8[]) AS declared, unnest('{0.001,0.003,0.07,0.3}'::float8[]) AS built,
     LATERAL (SELECT code FROM refusal(format('SELECT cms_empty(%s, method => %L)::cms(%2$s, %s)', built, method, declared))) AS r (refusal);

CREATE DOMAIN fine_sketch AS cms(0.0001);
CREATE TYPE labelled_sketch AS (label text, s cms(0.0001));
CREATE TEMP TABLE shaped (s cms(0.0001), many cms(0.0001)[], domain fine_sketch, field labelled_sketch, ordered cms(dyadic));
SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'shaped'::regclass AND attnum > 0 ORDER BY attnum;

-- Each way in takes a fine sketch and refuses a coarse one.
INSERT INTO shaped (s) VALUES (cms_empty(0.0001));
PREPARE put AS INSERT INTO shaped (s) VALUES ($1);
SELECT way, fine.code AS fine, coarse.code AS coarse
FROM unnest(ARRAY[
       'INSERT INTO shaped (s) VALUES (%L)', 'INSERT INTO shaped (s) SELECT %L::cms', 'EXECUTE put(%L)',
       'UPDATE shaped SET s = s + %L', 'INSERT INTO shaped (many) VALUES (''{%s}'')',
       'INSERT INTO shaped (many) VALUES (ARRAY[NULL, %L::cms])', 'UPDATE shaped SET many[1] = %L',
       'INSERT INTO shaped (domain) VALUES (%L)', 'INSERT INTO shaped (field) VALUES (''(a,%s)'')',
       'UPDATE shaped SET field.s = %L', 'SELECT %L::cms(0.0001)', 'SELECT %L::text::cms(0.0001)',
       'SELECT %L::cms::bytea::cms(0.0001)', 'SELECT %L::cms(0.01)::cms(0.0001)', 'SELECT ''{%s}''::fine_sketch[]',
       'DO $$DECLARE s cms(0.0001) := %L; BEGIN END$$',
       'CREATE TEMP TABLE t AS SELECT %L::cms AS s; ALTER TABLE t ALTER s TYPE cms(0.0001); DROP TABLE t'])
     WITH ORDINALITY AS w (way, n),
     refusal(format(way, cms_add(cms_empty(0.0001), 'a'))) AS fine, refusal(format(way, cms_add(NULL, 'a'))) AS coarse
ORDER BY n;

-- What fits is unchanged. Depth, seed and key_bytes are free, and so is the size under a method alone.
SELECT s::cms(0.001)::bytea = s::bytea AS unchanged, NULL::cms::cms(0.001) IS NULL AS null_fits,
       cms_empty(0.5, method => 'dyadic')::cms(dyadic) IS NOT NULL AS any_size, cms_in(cms_out(s)) = s AS called_from_sql
FROM cms_add(cms_empty(0.0001, 0.3, seed => 7, key_bytes => 9), 'a') AS s;

\pset format unaligned
\pset tuples_only
TRUNCATE shaped;
INSERT INTO shaped (s) VALUES (cms_empty(0.0001));
UPDATE shaped SET s = s + cms_add(NULL, '192.0.2.1'::inet);
SELECT refusals(
  'cms_empty()::cms(0.0001)', 'cms_empty(0.0001, capacity => 9999)::cms(0.0001)', 'cms_empty(0.0001, width => 16384)::cms(0.0001)',
  'cms_empty()::cms(dyadic)', $$cms_empty(method => 'dyadic')::cms(0.01)$$, 'cms_empty()::cms(signed, 0.00005)',
  'NULL::cms(0)', 'NULL::cms(1)', 'NULL::cms(-0.1)', 'NULL::cms(1e-9)', 'NULL::cms(0.0012345678)', 'NULL::cms(0.1, dyadic)',
  'NULL::cms(dyadic, signed)', 'NULL::cms(dyadic, 0.1, 0.1)', $$NULL::cms('')$$, $$cms_typmod_in('{}')$$,
  'cms_fit(cms_empty(), 2147483647)');
SELECT code, message FROM refusal('SELECT NULL::cms(exact)');

-- The shape that a hint names fits.
SELECT type, follow_hint('cms_empty(0.5)::' || type, 'cms_empty\(.*\)', 'cms_total(cms_add(%s, 1)::' || type || ')')
FROM unnest(ARRAY['cms(0.0001)', 'cms(dyadic)', 'cms(dyadic, 0.0001)', 'cms(signed, 0.00005)']) AS type;
