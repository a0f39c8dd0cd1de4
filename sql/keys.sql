-- Every key family against GROUP BY.

CREATE TYPE colour AS ENUM ('red', 'green', 'with "quotes"');
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE DOMAIN numbers AS numeric[];
CREATE TYPE endpoint AS (ip inet, gone text, port integer, proto smallint);
ALTER TYPE endpoint DROP ATTRIBUTE gone;
CREATE DOMAIN web_endpoint AS endpoint CHECK ((VALUE).port = 80);
CREATE TYPE nested AS (e endpoint, tags colour[], code char(4));
CREATE TYPE float_range AS RANGE (subtype = float8, multirange_type_name = float_ranges);
CREATE TYPE text_range AS RANGE (subtype = text, collation = "C", multirange_type_name = text_ranges);
CREATE TYPE open_integers AS RANGE (subtype = integer);
CREATE TYPE endpoint_range AS RANGE (subtype = endpoint);
CREATE TYPE mixture AS (document jsonb, id oid, flags varbit, ports int4range, levels float_ranges);

-- Gives each value another power of two as its weight, so that any wrong grouping shows. Asks by
-- value, by the listed text and through the typed list, and passes the sketch through its text.
CREATE FUNCTION agrees(type text, literals text[], method text, OUT key_type text, OUT keys bigint, OUT agrees boolean)
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($query$
    WITH input AS (SELECT literal::%1$s AS k, 1 << n::integer AS w FROM unnest($1) WITH ORDINALITY AS l (literal, n)),
         truth AS (SELECT k, sum(w) AS w FROM input GROUP BY k),
         built AS (SELECT cms_agg(k, w, cms_empty(method => $2, key_bytes => 255))::text::cms AS s FROM input)
    SELECT (cms_info(s)).key_type, (SELECT count(*) FROM truth),
           (SELECT bool_and(cms_estimate(s, k) = w) FROM truth)
           AND (SELECT bool_and(cms_estimate(s, key) = estimate) FROM cms_top(s, 99))
           AND (SELECT bool_and(estimate IS NOT DISTINCT FROM w) AND count(*) = (SELECT count(*) FROM truth)
                FROM cms_top(s, 99, NULL::%1$s) LEFT JOIN truth ON key = k)
    FROM built$query$, type) INTO key_type, keys, agrees USING literals, method;
END $$;

CREATE TEMP TABLE families (n serial, type text, literals text[]);
INSERT INTO families (type, literals) VALUES
  ('smallint', '{0,-32768,32767,0}'),
  ('integer', '{0,-2147483648,2147483647}'),
  ('bigint', '{1,4294967297,-9223372036854775808,9223372036854775807}'),
  ('text', ARRAY['', ' ', 'a', 'a ', 'A', 'it''s "q"', 'back\slash', U&'\00e9', U&'e\0301', U&'\+01F600', 'NULL']),
  ('varchar', ARRAY['a', 'a ', 'a']),
  ('char(4)', ARRAY['a', 'a  ', ' a', '', ' ']),
  ('name', '{a,b,a}'),
  ('colour', ARRAY['red', 'with "quotes"', 'red']),
  ('inet', '{1.2.3.4,1.2.3.4/32,1.2.3.4/24,1.2.3.0/24,::ffff:1.2.3.4,102:304::,102:304::/32,0.0.0.0/0,::/0}'),
  ('cidr', '{10.0.0.0/8,10.0.0.0/9,10/8,::1}'),
  ('macaddr', '{08:00:2b:01:02:03,0800.2b01.0203,00:00:00:00:00:00}'),
  ('macaddr8', '{08:00:2b:01:02:03,08:00:2b:ff:fe:01:02:03,ff:00:2b:01:02:03:04:05}'),
  ('uuid', '{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11,A0EEBC999C0B4EF8BB6D6BB9BD380A11,a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a12}'),
  ('bytea', ARRAY['\x', '\x00', '\x0000', '\x0001', '\xff']),
  ('boolean', '{t,f,yes}'),
  ('numeric', '{1,1.0,1.00,0,-0.000,10000,1e4,0.0001,-1,1.10,1e1000,1e-16383,NaN,Infinity,-Infinity}'),
  ('float4', '{0,-0,NaN,-NaN,0.1,1e-45,Infinity,-Infinity}'),
  ('float8', '{0,-0,NaN,-NaN,0.1,0.30000000000000004,0.3,5e-324,Infinity}'),
  ('date', ARRAY['2024-02-01', '2024-01-02', '4714-11-24 BC', '5874897-12-31', 'infinity', '-infinity']),
  ('time', '{00:00,24:00,12:00:00.000001,12:00}'),
  ('timestamp', ARRAY['2024-02-01', '4714-11-24 BC', '294276-12-31 23:59:59.999999', 'infinity', '-infinity']),
  ('timestamptz', ARRAY['2024-02-01 12:00+00', '2024-02-01 13:00+01', '1800-01-01 00:00+00', 'infinity']),
  ('interval', ARRAY['1 month', '30 days', '720 hours', '1 year', '360 days', '1 day -1 second', '-1 day -2 hours', '0',
                     '178000000 years', '-178000000 years -3 days']),
  ('positive', '{1,2,1}'),
  ('integer[]', ARRAY['{}', '{1}', '{1,2}', '[0:1]={1,2}', '{{1,2}}', '{{1},{2}}', '{NULL}', '{1,NULL}', '{1,2}']),
  ('text[]', ARRAY['{a,b}', '{ab}', '{ab,""}', '{"NULL"}', '{NULL}', '{"a,b"}', '{"\\\""}']),
  ('numbers[]', ARRAY['{"{1.0}"}', '{"{1.00}"}', '{"{}",NULL}']),
  ('endpoint', ARRAY['(1.2.3.4,80,6)', '(1.2.3.4/32,80,6)', '(::1,80,17)', '(,80,6)', '(1.2.3.4,,)', '(,,)']),
  ('web_endpoint', ARRAY['(1.2.3.4,80,6)', '(::1,80,6)']),
  ('endpoint[]', ARRAY['{"(::1,1,1)",NULL}', '{"(::1,1,1)","(,,)"}', '{}']),
  ('nested', ARRAY['(,,)', '("(,,)",{},"")', '("(::1,1,1)","{red,NULL}",a)', '("(::1,1,1)","{red,NULL}","a  ")']),
  ('oid', '{0,1,2147483648,4294967295,-1}'),
  ('varbit', ARRAY['', '0', '00', '1', '10', '0000000', '00000000', '10000000', '100000000', 'x80', '1111111111111111']),
  ('bit(9)', '{000000000,000000001,100000000,000000001}'),
  ('jsonb', ARRAY['null', '"null"', 'true', 'false', '1', '1.00', '"1"', '[1]', '[1.0]', '[[1]]', '[]', '{}', '""', '-0.0', '0', '1e400',
                  '{"b": 1, "aa": [2, {}]}', '{"aa": [2.0, {}], "b": 0, "b": 1}', '{"": null}', '"\u00e9\n\"\\\u0001"', '[1, 2]', '[2, 1]']),
  ('int4range', ARRAY['empty', '[1,1)', '[1,3)', '[1,2]', '(0,3)', '(,)', '(,3)', '[3,)', '[-2147483648,2147483647)']),
  ('int8range', ARRAY['[-9223372036854775808,9223372036854775807)', '(1,2)', 'empty', '[5,5]']),
  ('numrange', ARRAY['[1,2)', '[1.0,2.00)', '[1,2]', '(1,2)', '[-20,-1.5]', '[-1.55,-1.5]', '[-Infinity,NaN]', '(,)', '[0,0]']),
  ('daterange', ARRAY['[2024-01-01,2024-01-02]', '[2024-01-01,2024-01-03)', '(-infinity,infinity]', '[-infinity,infinity)', '(,)']),
  ('tsrange', ARRAY['[2024-01-01,2024-01-02]', '[2024-01-01,2024-01-02)', '["0044-03-15 BC",infinity]']),
  ('tstzrange', ARRAY['[2024-02-01 12:00+00,)', '[2024-02-01 13:00+01,)', 'empty']),
  ('int4multirange', ARRAY['{}', '{empty}', '{[1,2),[2,3)}', '{[1,2]}', '{[4,5),[1,2)}', '{(,0),[1,)}', '{(,)}']),
  ('nummultirange', ARRAY['{[1,2),(2,3]}', '{[1,2],(2,3]}', '{[1.0,3]}', '{[-9,-8],[-2,-1]}']),
  ('datemultirange', ARRAY['{(,infinity),(infinity,)}', '{[-infinity,-infinity],[2024-01-01,2024-01-01]}']),
  ('tstzmultirange', ARRAY['{[2024-01-01,2024-01-02),[2024-02-01,)}', '{}']),
  ('float_range', ARRAY['[0,1)', '[-0,1)', '[0.1,NaN]', '(1,1)', 'empty', '(,)']),
  ('float_ranges', ARRAY['{[0,1),[1,2)}', '{[0,2)}', '{[0,1),(1,2)}', '{}']),
  ('text_range', ARRAY['["",a]', '(,a]', '[empty,empty]', '["a ","a""\\]"]', '["(,)",{})']),
  ('text_ranges', ARRAY['{["a}","b,"],[c,d)}', '{}']),
  ('open_integers', ARRAY['[1,2]', '[1,3)', '(1,2)', 'empty']),
  ('endpoint_range', ARRAY['["(::1,1,1)","(::1,2,)"]', '["(::1/128,1,1)","(::1,2,)"]', '(,"(,,)")']),
  ('jsonb[]', ARRAY['{null}', '{"null"}', '{1.0,"{\"a\": 1}"}', '{1,"{\"a\":1.0}"}']),
  ('daterange[]', ARRAY['{"[2024-01-01,2024-01-01]",empty}', '{"[2024-01-01,2024-01-02)",empty}', '{NULL}']),
  ('mixture', ARRAY['(,,,,)', '(null,0,"",empty,{})', '(1.0,7,101,"[1,2]","{[0,1)}")', '(1,7,101,"[1,3)","{[-0,1)}")']);

SELECT type, t.*, s.agrees AS signed, c.agrees AS countsketch
FROM families, agrees(type, literals, 'tracked') AS t, agrees(type, literals, 'signed') AS s,
     agrees(type, literals, 'countsketch') AS c
ORDER BY n;

-- Under other settings, keys still come back as text that reads as the same key.
SET DateStyle = 'SQL, DMY';
SET TimeZone = 'Asia/Kolkata';
SET IntervalStyle = sql_standard;
SET extra_float_digits = -5;
SET bytea_output = escape;
SELECT bool_and(agrees) FROM families, agrees(type, literals, 'tracked');
SELECT key, current_setting('DateStyle')
FROM cms_top(cms_add(NULL, (timestamptz '2024-02-01 12:00+00', interval '-26 hours')), 1);
SET array_nulls = off;
SELECT key, cms_estimate(s, key) FROM cms_add(NULL, ARRAY['a', NULL]) AS s, cms_top(s, 1);
-- No timestamp can be read with an offset of 16 hours.
SET TimeZone = 'UTC+16';
SELECT bool_and(agrees) FROM families, agrees(type, literals, 'tracked') WHERE type ~ '^(timestamptz|tstz)';
SET TimeZone = 'AAA-15:30BBB,M3.2.0,M11.1.0';
SELECT key FROM cms_top(cms_add(NULL, ARRAY[timestamptz '2024-01-01Z', '2024-07-01Z']), 1);
RESET ALL;

-- The text of these keys is one that the server would print.
CREATE FUNCTION prints_alike(type text, literals text[], OUT alike boolean) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('SELECT bool_and(key = key::%1$s::text) FROM unnest($1) AS literal, cms_top(cms_add(NULL, literal::%1$s), 1)', type)
  INTO alike USING literals;
END $$;
SET DateStyle = ISO;
SELECT count(*), bool_and(alike) FROM families, prints_alike(type, literals) WHERE type ~ 'range|json|bit';
RESET DateStyle;

-- Types of one family give one sketch.
SELECT cms_add(NULL, 7::smallint) = ALL (ARRAY[cms_add(NULL, 7), cms_add(NULL, 7::bigint), cms_add(NULL, 7::positive)]) AS integers,
       cms_add(NULL, 'red') = ALL (ARRAY[cms_add(NULL, 'red'::varchar), cms_add(NULL, 'red'::char(9)), cms_add(NULL, 'red'::name),
                                         cms_add(NULL, 'red'::colour), (SELECT cms_agg('red'))]) AS texts,
       cms_add(NULL, inet '10.0.0.0/8') = cms_add(NULL, cidr '10/8') AS networks,
       cms_add(NULL, 1.5::float4) = cms_add(NULL, 1.5::float8) AS floats,
       cms_add(NULL, (inet '::1', 80, 6)) = cms_add(NULL, '(::1,80,6)'::endpoint) AS rows,
       cms_add(NULL, 7::oid) = cms_add(NULL, 7) AS oids, cms_add(NULL, B'101') = cms_add(NULL, varbit '101') AS bits,
       cms_add(NULL, int4range(1, 3)) = cms_add(NULL, int8range(1, 3)) AS ranges;
SELECT key_type, key, estimate
FROM cms_merge(cms_add(NULL, 'a'::char(3)), cms_add(cms_add(NULL, 'a'), 'a ')) AS s, cms_info(s), cms_top(s, 9);

-- Long keys are kept whole, however they are stored.
CREATE TEMP TABLE long_keys (compressed text, external text);
ALTER TABLE long_keys ALTER external SET STORAGE external;
INSERT INTO long_keys SELECT k, k FROM unnest(ARRAY[repeat('x', 10239) || 'a', repeat('x', 10239) || 'b', repeat('y', 65536)]) AS k;
SELECT length(key), right(key, 1), estimate FROM cms_top(
  (SELECT cms_add(cms_agg(compressed) + cms_agg(external), repeat('x', 10239) || 'a') FROM long_keys), 9);
SELECT estimate FROM cms_top(
  (SELECT cms_agg((compressed, 1)) + cms_agg((external, 1)) FROM long_keys WHERE length(external) < 20000), 9);

-- Anonymous rows: nested, in arrays, and of two types from one expression.
SELECT key, estimate FROM cms_top((SELECT cms_agg((i % 2, (true, 'x'), ARRAY[(1.50, NULL::date)])) FROM generate_series(1, 3) AS i), 9);
SELECT key, estimate FROM cms_top((SELECT cms_agg(CASE WHEN i < 3 THEN (1, 2) ELSE (1::bigint, 2::smallint) END) FROM generate_series(1, 5) AS i), 9);

\pset format unaligned
\pset tuples_only
SELECT refusals(
  $$cms_agg('{}'::json)$$, $$cms_agg((1, point '(0,0)'))$$, $$cms_agg(ARRAY[timetz '12:00+01'])$$,
  $$cms_agg(repeat('x', 65537))$$, $$cms_agg((repeat('x', 40000), repeat('x', 40000)))$$,
  'cms_agg(array_fill(NULL::integer, ARRAY[100000]))',
  'cms_agg(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(1)))))))))', 'cms_agg(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(1))))))))))',
  'cms_agg((1, NULL::record))',
  'cms_agg(CASE i WHEN 1 THEN (1, 2) ELSE (1, true) END) FROM flows',
  'cms_top(cms_agg(array_fill(1e100000, ARRAY[1000])), 1)',
  'cms_top(cms_agg(to_jsonb(array_fill(1e100000, ARRAY[1000]))), 1)',
  'cms_top(cms_agg((SELECT range_agg(numrange(i * 1e100000, i * 1e100000, $$[]$$)) FROM generate_series(1, 100) AS i)), 1)',
  $$cms_top(cms_agg((repeat('[', 100) || repeat(']', 100))::jsonb), 1)$$, $$cms_agg((repeat('[', 101) || repeat(']', 101))::jsonb)$$,
  $$cms_agg(to_jsonb(repeat('x', 65536)))$$, $$cms_agg(repeat('1', 8 * 65536)::varbit)$$,
  'cms_agg(int4range(1, 2)) + cms_agg(open_integers(1, 2))', 'cms_agg(int4range(1, 2)) + cms_agg(int4multirange())',
  $$cms_agg(int4range(1, 2), 1, cms_empty(method => 'dyadic'))$$);
SELECT code, message FROM refusal(format('SELECT cms_agg(ROW(%s1))', repeat('1, ', 125)));

-- A value past the end of its type is refused by every method.
SELECT DISTINCT code, message
FROM shapes, refusal(format($$SELECT cms_agg('294276-12-31 23:59:59.999999'::timestamp(0), 1, %L)$$, shape));

-- The cast that a hint names keeps the groups.
CREATE TYPE clock_range AS RANGE (subtype = timetz);
CREATE FUNCTION hinted_cast(type text, literals text[], OUT mended text, OUT same_groups boolean) LANGUAGE plpgsql AS $$
BEGIN
  mended := substring((refusal(format('SELECT cms_agg(%L::%s)', literals[1], type))).hint FROM 'key::[a-z]+(?:\[\])?');
  EXECUTE format('WITH input AS (SELECT literal::%s AS key, 1 << n::integer AS w FROM unnest($1) WITH ORDINALITY AS l (literal, n))
                  SELECT ARRAY(SELECT estimate FROM cms_top((SELECT cms_agg(%s, w) FROM input), 9))
                       = ARRAY(SELECT sum(w) FROM input GROUP BY key ORDER BY 1 DESC)', type, mended)
  INTO same_groups USING literals;
END $$;
SELECT type, hinted_cast.*
FROM (VALUES ('timetz', ARRAY['12:00+01', '11:00+00', '12:00:00.0+01']), ('money', '{1,1.00,1.01}'), ('money[]', ARRAY['{1}', '{1.00}', '{}']),
             ('"char"', '{a,b,a}'), ('regtype', '{int,int4,text}'), ('pg_lsn', '{0/1,00/01,1/0}'), ('tsvector', '{"a b","b a",a:1}'),
             ('clock_range', ARRAY['[12:00+01,)', '[11:00+00,)', '[12:00:00+01,]'])) AS v (type, literals),
     hinted_cast(type, literals);
SELECT refusals($$cms_agg('a'::tsquery)$$, 'cms_agg(shape) FROM shapes');
SELECT follow_hint('cms_agg(shape) FROM shapes', 'cms_\w+', 'cms_total(%s(cms_add(NULL, i, 2))) FROM generate_series(1, 3) AS i');

-- An operator class can give a range an equality of its own.
CREATE TYPE image_range AS RANGE (subtype = endpoint, subtype_opclass = record_image_ops);
SELECT refusals($$cms_agg('empty'::image_range)$$);
