-- Warnings and notices for answers that would be misread, silence otherwise, and hints that work.
\set VERBOSITY terse

CREATE TEMP TABLE built AS SELECT method, (SELECT cms_agg(src_ip, bytes, shape) FROM flows) AS s FROM shapes;
CREATE TEMP VIEW hosts AS SELECT s FROM built WHERE method = 'tracked';

-- A network put to a sketch of hosts: once a statement, for each way to ask, and inside rows too.
\set VERBOSITY default
SELECT count(cms_estimate(s, set_masklen('10.0.0.0', length))) FROM hosts, generate_series(8, 24) AS length;
\set VERBOSITY terse
SELECT count(cms_bounds(s, '10.0.0.0/8')) + count(cms_estimate(s, '11.0.0.0/8')) AS once FROM built WHERE method <> 'dyadic';
SELECT count(cms_sum(s, '{10.0.0.0/8}')) FROM built WHERE method = 'sample' \; SELECT FROM built, cms_breakdown(s, '{10.0.0.0/8}') WHERE method = 'signed' LIMIT 1 \g /dev/null
SELECT cms_estimate(cms_add(NULL, (cidr '10/8', inet '10.0.0.1')), (cidr '10/8', cidr '10/8'));
DO $$ BEGIN FOR i IN 1..3 LOOP PERFORM cms_estimate(cms_add(NULL, ARRAY[inet '::1']), ARRAY[inet '::/64']); END LOOP; END $$;

-- Quiet: a host, a sketch that has networks there, a sketch that holds nothing, and cms_prefix.
SELECT count(cms_estimate(s, '10.0.0.0/32')) AS host, cms_estimate(cms_add(NULL, cidr '10/8'), '11.0.0.0/8') AS networks,
       cms_estimate(cms_add(NULL, (cidr '10/8', inet '10.0.0.1')), (cidr '11/8', inet '10.0.0.1')) AS in_a_row,
       cms_estimate(cms_empty(), cidr '10/8') AS nothing,
       count(cms_prefix(s, '10/8')) FILTER (WHERE method = 'dyadic') AS prefix
FROM built;

-- A top list of keys that do not stand out, and one that is cut short.
\set VERBOSITY default
SELECT count(*) FROM cms_top((SELECT cms_agg(i, i ORDER BY i DESC) FROM generate_series(1, 100000) AS i), 3);
SELECT count(*) FROM generate_series(2000, 2001) AS k, cms_top((SELECT cms_agg(i, i) FROM generate_series(1, 3000) AS i), k);
\set VERBOSITY terse
SELECT format('SELECT %L AS method, count(*) >= 0 AS flat FROM cms_top((SELECT cms_agg(hashint4(i), 1, %L) FROM flows), 3)', method, shape)
FROM shapes WHERE method <> 'tracked' ORDER BY method
\set ECHO none
\gexec
\set ECHO all

-- The same doubt from the other listings.
CREATE TEMP TABLE flat AS
  SELECT method, (SELECT cms_agg('0.0.0.0'::inet + (hashint4(i)::bigint + 2147483648), 60, shape) FROM flows) AS s
  FROM (SELECT method, shape FROM shapes WHERE method IN ('sample', 'dyadic')) AS some_shapes;
\set VERBOSITY default
SELECT count(*) FROM flat, cms_heavy(s, 0.002) WHERE method = 'sample';
SELECT count(*) FROM flat, cms_top_prefixes(s, 24, 3) WHERE method = 'dyadic';
\set VERBOSITY terse
SELECT count(*) FROM flat, cms_above(s, 7000) WHERE method = 'sample';
SELECT count(*) > 0 AS tracked FROM hosts, cms_heavy(s, (cms_info(s)).min_phi);
SELECT prefix FROM flat, cms_heavy_prefixes(s + (SELECT cms_agg(inet '10.0.0.0' + i, 4, s) FROM generate_series(0, 2047) AS i), 0.002, 21)
WHERE method = 'dyadic';

-- The rest of a long breakdown takes up the excess of every estimate. The hint's figure does not.
CREATE TEMP TABLE light AS SELECT array_agg(src_ip) AS keys, sum(bytes) AS bytes FROM exact WHERE bytes < 500;
\set VERBOSITY default
SELECT abs(estimate - (cms_total(s) - bytes)) > 0.02 * cms_total(s) AS far_off,
       abs((cms_sum(s, keys)).estimate - bytes) < 0.005 * cms_total(s) AS sum_is_close
FROM hosts, light, cms_breakdown(s, keys) WHERE key IS NULL;
\set VERBOSITY terse

-- Quiet: sound lists and breakdowns, short lists of small sketches, and the hint's own shape.
SELECT count(*) FROM built, light, cms_breakdown(s, CASE method WHEN 'sample' THEN keys ELSE keys[1:10] END) WHERE key IS NULL;
SELECT count(*) FROM built, cms_top_prefixes(s, 24, 5) WHERE method = 'dyadic';
SELECT method, count(*) FROM built, cms_top(s, 5) GROUP BY method ORDER BY method;
SELECT count(*) FROM shapes, cms_top(cms_add(cms_add(shape, 1, 1e9), 2), 10);
SELECT count(*) FROM cms_top((SELECT cms_agg(i, i, cms_empty(method => 'tracked', epsilon => 0.0005)) FROM generate_series(1, 3000) AS i), 1000);
SELECT count(*) FROM cms_top(cms_decay(cms_add(cms_add(NULL, 1, 1001), 2, 333), 0.9), 10);
SELECT method, count(*) > 0 AS listed FROM built, cms_heavy(s, 0.02) GROUP BY method ORDER BY method;

-- The finer shape that an error names can be built, and answers.
CREATE FUNCTION pg_temp.follow(key text, method text, phi float8) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  question text := 'SELECT count(*) FROM cms_heavy((SELECT cms_agg(%s, bytes, %s) FROM flows WHERE i <= 20000), %s)';
  hint text := (refusal(format(question, key, format('cms_empty(method => %L)', method), phi))).hint;
  shape text := substring(hint FROM 'cms_empty\(.*?\)');
BEGIN
  IF shape IS NULL THEN RETURN hint; END IF;
  EXECUTE format(question, key, shape, phi);
  RETURN shape;
END $$;
\pset format unaligned
SELECT pg_temp.follow(key, method, phi)
FROM (VALUES ('src_ip', 'tracked', 1e-5), ('src_ip', 'sample', 1e-4), ('src_ip', 'dyadic', 1e-3), ('src_ip', 'signed', 0.01),
             ('src_ip', 'signed', 0.001), ('port', 'countsketch', 0.001), ('md5(port::text) || md5(''a'')', 'signed', 0.001),
             ('src_ip', 'signed', 1e-5), ('src_ip', 'tracked', 1e-9)) AS v (key, method, phi);

-- The method that is named for a negative weight takes the key.
SELECT shape, (refusal(format('SELECT cms_add(cms_add(%s, %s, 10), %2$s, -3)', shape, key))).code IS NULL AS works
FROM unnest(ARRAY[$$'a'$$, '1', '1.5', '(1, 2)']) AS key,
     refusal(format('SELECT cms_add(cms_add(NULL, %s, 10), %1$s, -3)', key)), substring(hint FROM 'cms_empty\(.*?\)') AS shape;
