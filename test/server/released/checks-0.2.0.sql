-- The same for the tables of schema-0.2.0.sql.
BEGIN;

SELECT 'a sliding frame', bool_and(bounds_hold(fine, day - 1, day) AND cms_total(drill) = cms_total(fine))
FROM sliding;

SET LOCAL enable_seqscan = off;
SELECT 'the hash index finds every later value',
       plan_has('later_s_idx', $$SELECT FROM later WHERE s = cms_empty()$$)
       AND bool_and((SELECT count(*) FROM later AS found WHERE found.s = each.s::text::cms) = 1)
FROM later AS each;
WITH again AS (INSERT INTO later SELECT s::text::cms FROM later WHERE length(cms_send(s)) < 2000
               ON CONFLICT DO NOTHING RETURNING s)
SELECT 'a unique index refuses every later value that it has', count(*) = 0 FROM again;

UPDATE typed SET drill = drill + (SELECT cms_agg((ip, port), 1, cms_empty(0.01, method => 'sample')) FROM flows);
SELECT 'stored samples take new rows', sum(r.bytes) = (SELECT sum(bytes + 3) FROM flows)
FROM typed, cms_rows(drill) AS r (ip inet, port integer, bytes bigint);

CREATE FUNCTION is_refused(target text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('INSERT INTO typed (%I) VALUES (cms_add(NULL, 1))', target);
  RETURN false;
EXCEPTION WHEN invalid_parameter_value THEN
  RETURN true;
END $$;
SELECT 'typed columns refuse the default shape', is_refused('fine') AND is_refused('drill') AND is_refused('ranges');

ROLLBACK;
