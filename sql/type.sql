-- The type's text form, comparison and catalog entries.

SELECT cms_empty(), cms_add(NULL, 'a', 3);

CREATE TEMP TABLE stored AS
  SELECT method, (SELECT cms_agg(src_ip, bytes, shape) FROM flows) AS s FROM shapes;
SELECT method, s::text::cms = s AS text, (E' \n' || s::text || E'\n')::cms = s AS padded,
       s::text = 'cms:' || translate(encode(cms_send(s), 'base64'), E'\n', '') AS base64
FROM stored ORDER BY method;

-- White space may stand anywhere in the base64, also where the reader starts a new chunk.
SELECT method, ('cms:' || encode(cms_send(s), 'base64'))::cms = s AS line_breaks,
       ('cms:' || repeat(' ', 300001) || replace(substr(s::text, 5), 'A', E'A\r\n\t '))::cms = s AS anywhere,
       s::bytea = cms_send(s) AS to_bytea, cms_send(s)::cms = s AS from_bytea
FROM stored ORDER BY method;
SELECT max(length(s::text)) > 262144 AS several_chunks FROM stored;

-- Hashing and sorting agree with equality.
CREATE TEMP TABLE twins AS
  SELECT s FROM stored UNION ALL SELECT s::text::cms FROM stored
  UNION ALL VALUES (cms_add(NULL, 'a'::char(2))), (cms_add(NULL, 'a')), (cms_add(NULL, bytea 'a'));
SET enable_sort = off;
SELECT count(*) AS by_hashing FROM (SELECT DISTINCT s FROM twins) AS d;
RESET enable_sort;
SELECT count(DISTINCT s) AS by_sorting, bool_and(cms_hash(s) = cms_hash_extended(s, 0)::bit(32)::integer) AS hashes FROM twins;
SELECT count(*) FILTER (WHERE a.s = b.s) AS eq, count(*) FILTER (WHERE a.s <> b.s) AS ne,
       count(*) FILTER (WHERE a.s < b.s) AS lt, count(*) FILTER (WHERE a.s <= b.s) AS le,
       count(*) FILTER (WHERE a.s > b.s) AS gt, count(*) FILTER (WHERE a.s >= b.s) AS ge
FROM twins AS a, twins AS b;
SELECT bool_and(amvalidate(oid)) AS valid_classes FROM pg_opclass WHERE opcname = 'cms_ops';

CREATE TEMP VIEW members AS
  SELECT classid, objid FROM pg_depend
  WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'countmin');
SELECT pg_describe_object(classid, objid, 0) AS without_comment FROM members
WHERE objid <> ALL ('{cms[],cms_rollups,cms_rollups[]}'::regtype[]::oid[]) AND obj_description(objid, classid::regclass::name) IS NULL;
SELECT provolatile, proparallel, count(DISTINCT proname),
       string_agg(DISTINCT proname::text, ' ') FILTER (WHERE provolatile <> 'i') AS names
FROM members JOIN pg_proc ON oid = objid AND classid = 'pg_proc'::regclass GROUP BY 1, 2 ORDER BY 1, 2;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  $$''::cms$$, $$'junk'::cms$$, $$'cms:'::cms$$, $$'cms:!!!!'::cms$$,
  'left(s::text, 400)::cms FROM stored', $$(s::text || 'AAAA')::cms FROM stored$$,
  $$overlay(s::text PLACING 'AAAAAAAA' FROM 400)::cms FROM stored$$,
  $$''::bytea::cms$$, 'substr(s::bytea, 1, 400)::cms FROM stored', 'set_byte(s::bytea, 9, 7)::cms FROM stored');
SELECT code AS no_implicit_cast FROM refusal('SELECT cms_total(s::bytea) FROM stored');

-- A method where a shape belongs.
SELECT refusals($$cms_agg(1, 1, 'dyadic')$$);
SELECT (cms_info(follow_hint($$cms_agg(1, 1, 'dyadic')$$, 'cms_empty\(.*\)', 'cms_agg(1, 1, %s)')::cms)).method;
