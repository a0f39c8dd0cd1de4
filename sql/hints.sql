-- Refusals whose hints are followed, and messages that come once for the client's statement.
\pset format unaligned
\pset tuples_only

-- Stored sketches whose keys differ stay in columns of their own.
CREATE TEMP TABLE services AS
  SELECT cms_agg((src_ip, 443)) AS old, cms_agg((src_ip, 443, 6)) AS new, min(src_ip) AS ip
  FROM flows WHERE i = 1;
SELECT refusals('old + new FROM services', 'cms_merge_agg(s) FROM services, unnest(ARRAY[old, new]) AS s');
SELECT cms_estimate(old, (ip, 443)) + cms_estimate(new, (ip, 443, 6)) FROM services;

CREATE TEMP TABLE documents AS
  SELECT cms_add(NULL, to_jsonb(key), 2) AS s, cms_add(NULL, (to_jsonb(key), 1), 3) AS pairs, key
  FROM (VALUES ('192.0.2.1')) AS v (key);
SELECT refusals($$cms_estimate(s, '192.0.2.1') FROM documents$$);
SELECT follow_hint(format(question, 'key'), 'to_jsonb\(.*\)', question)
FROM unnest(ARRAY['cms_estimate(s, %s) FROM documents', 'cms_estimate(pairs, (%s, 1)) FROM documents',
                  '(cms_sum(s, ARRAY[%s])).estimate FROM documents', 'cms_total(cms_add(s, %s)) FROM documents']) AS question;

SELECT follow_hint(format(question, 'key'), 'key::\w+', question)
FROM unnest(ARRAY[$$'192.0.2.1'$$, $$'::1'::varchar$$, '443.0', '443::real']) AS literal,
     format($$cms_top(cms_agg(%%s, 1, cms_empty(method => 'dyadic')), 1) FROM (VALUES (%s)) AS v (key)$$, literal) AS question;

-- No result holds a NULL that its domain refuses.
CREATE DOMAIN required AS integer NOT NULL;
CREATE DOMAIN checked AS integer CHECK (VALUE IS NOT NULL);
CREATE DOMAIN required_too AS required;
CREATE DOMAIN optional AS integer CHECK (VALUE > 0);
CREATE TYPE with_required AS (a required);
SELECT refusals(
  '* FROM cms_rows(cms_add(NULL, ROW(NULL::integer))) AS r (a required, w bigint)',
  '* FROM cms_rows(cms_add(NULL, (1, NULL::integer))) AS r (a required, b checked, w bigint)',
  '* FROM cms_rows(cms_add(NULL, ROW(ROW(NULL::integer)))) AS r (a with_required, w bigint)',
  'cms_breakdown(cms_add(NULL, 1), ARRAY[1::required_too])',
  'cms_top(cms_add(NULL, ARRAY[NULL::integer]), 1, NULL::required[])',
  'cms_heavy(cms_add(NULL, ROW(NULL::integer)), 1, NULL::with_required)',
  'cms_quantile(NULL, 0.5, 1::required)', $$cms_quantile(cms_empty(method => 'dyadic'), 0.5, 1::checked)$$);
SELECT * FROM cms_rows(cms_add(NULL, (1, NULL::integer))) AS r (a required, b optional, w bigint);
SELECT follow_hint('cms_breakdown(cms_add(NULL, 1), ARRAY[1::required])', 'Use (\w+)',
                   'count(*) FROM cms_breakdown(cms_add(NULL, 1), ARRAY[1::required]::%s[])');

-- One message, however many portals and transactions the statement has, and again for the next.
\set VERBOSITY terse
CREATE TEMP TABLE flat AS SELECT cms_agg(i, 1, cms_empty(0.1)) AS s FROM generate_series(1, 1000) AS i;
CREATE FUNCTION pg_temp.looped(OUT n integer) LANGUAGE plpgsql AS $$
DECLARE
  hit record;
BEGIN
  n := 0;
  FOR hit IN SELECT cms_estimate(cms_add(NULL, inet '::1'), '::/64') FROM flat, cms_top(s, 3) LOOP n := n + 1; END LOOP;
END $$;
SELECT sum(pg_temp.looped()) FROM generate_series(1, 4);
SELECT pg_temp.looped() \; SELECT pg_temp.looped() \g /dev/null
DO $$ BEGIN FOR i IN 1..3 LOOP PERFORM pg_temp.looped(); COMMIT; END LOOP; END $$;
