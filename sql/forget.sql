-- cms_forget.
\set VERBOSITY terse

CREATE TEMP VIEW keeping AS SELECT * FROM shapes WHERE method IN ('tracked', 'sample');
CREATE TEMP TABLE built AS SELECT method, (SELECT cms_agg(src_ip, bytes, shape) FROM flows) AS s FROM keeping;
CREATE TEMP TABLE gone AS
  SELECT array_agg(src_ip) AS keys FROM (SELECT src_ip FROM exact ORDER BY bytes DESC, src_ip LIMIT 100) AS heaviest;

-- An exact sketch equals one built without the keys. Repeats, NULLs and strangers change nothing.
SELECT method, cms_forget(cms_agg(day, bytes, shape), ARRAY[3, NULL, 7, 3, 99])
                 = cms_agg(day, bytes, shape) FILTER (WHERE day NOT IN (3, 7)) AS plain,
       cms_forget(cms_agg((day, port % 3), bytes, shape), '{"(3,1)"}')
                 = cms_agg((day, port % 3), bytes, shape) FILTER (WHERE (day, port % 3) <> (3, 1)) AS in_a_row,
       cms_forget(cms_agg(day, bytes, shape), array_agg(DISTINCT day)) = shape AS all_of_them
FROM keeping, flows GROUP BY method, shape ORDER BY method;

-- No keys, or none that it lists, leave the bytes as they are. So does a second time.
SELECT method, cms_forget(s, NULL) = s AS null_keys, cms_forget(s, '{}') = s AS no_keys, cms_forget(s, '{::1}') = s AS stranger,
       cms_forget(cms_forget(s, keys), keys) = cms_forget(s, keys) AS twice, cms_forget(NULL, keys) IS NULL AS of_null
FROM built, gone ORDER BY method;
SELECT bool_and(cms_forget(shape, ARRAY[1]) = shape) AS of_nothing FROM shapes;

-- The total falls by what was counted, the keys are in no list, and the others keep their bounds.
CREATE TEMP TABLE rest AS SELECT method, s AS before, cms_forget(s, keys) AS s FROM built, gone;
SELECT method, exact, total = cms_total(before) - CASE method WHEN 'tracked' THEN lower_bound ELSE estimate END AS total
FROM gone, rest, LATERAL (SELECT exact, total FROM cms_info(s)) AS info, cms_sum(before, keys) ORDER BY method;
SELECT method, count(*) AS named, count(*) FILTER (WHERE key = ANY (keys)) AS forgotten
FROM gone, rest, cms_top(s, 5000, NULL::inet) GROUP BY method ORDER BY method;
SET client_min_messages = warning;
SELECT method, bool_and(cms_bounds(s, src_ip) = cms_bounds(before, src_ip)) AS same_bounds,
       bool_and(src_ip = ANY (heavy)) FILTER (WHERE bytes >= phi * cms_total(s)) IS NOT FALSE AS none_missed
FROM gone, exact,
     (SELECT *, ARRAY(SELECT key FROM cms_heavy(s, phi, NULL::inet)) AS heavy
      FROM rest, LATERAL (SELECT min_phi AS phi FROM cms_info(s)) AS info OFFSET 0) AS asked
WHERE src_ip <> ALL (keys) GROUP BY method ORDER BY method;

-- Nor are they in the bytes.
SELECT method, position('mallory' IN s::bytea) > 0 AS before, position('mallory' IN cms_forget(s, '{mallory}')::bytea) > 0 AS after
FROM keeping, LATERAL (SELECT cms_add(cms_agg(i::text, 1, shape), 'mallory'::text, 1000) AS s FROM generate_series(1, 9000) AS i) AS named
ORDER BY method;

-- With no key left it still stores, opens and merges, and does not pass for exact.
CREATE TEMP TABLE bare AS SELECT method, cms_forget(s, ARRAY(SELECT key FROM cms_top(s, 5000))) AS s FROM built;
SELECT method, exact, format, s::text::cms = s AS reread, (cms_bounds(s, '::1')).lower_bound,
       cms_total(s + s) = 2 * total AND cms_estimate(cms_add(s, inet '::1', 1e9), '::1') >= 1e9 AS merges,
       (refusal(format('SELECT cms_above(%L, 1)', s))).code AS too_fine
FROM bare, LATERAL (SELECT exact, format, total FROM cms_info(s)) AS info ORDER BY method;
RESET client_min_messages;
SELECT count(*) FROM bare, cms_top(s, 10) WHERE method = 'tracked';
SELECT count(*) FROM bare, cms_top(s, 10) WHERE method = 'sample';

-- The same for distinct counts, whose total is an estimate.
SELECT cms_forget(cms_spread_agg(day, port % 9), ARRAY[3, 7]) = cms_spread_agg(day, port % 9) FILTER (WHERE day NOT IN (3, 7)) AS exact
FROM flows;
SELECT (cms_info(after)).exact, abs(cms_total(before) - cms_total(after) - (cms_sum(before, keys)).estimate) <= 1 AS total,
       (cms_sum(after, keys)).estimate AS forgotten, cms_forget(after, keys) = after AS twice,
       (SELECT bool_and(cms_bounds(after, src_ip) = cms_bounds(before, src_ip)) FROM exact WHERE src_ip <> ALL (keys)) AS same_bounds
FROM gone, (SELECT cms_spread_agg(src_ip, i) AS before FROM flows) AS built, LATERAL (SELECT cms_forget(before, keys) AS after OFFSET 0) AS rest;

-- A network is not its hosts. The hint's list is.
\set VERBOSITY default
SELECT cms_total(cms_forget(s, '{192.0.2.0/24}')) AS network,
       cms_total(cms_forget(s, ARRAY(SELECT key FROM cms_top(s, 1048576, NULL::inet) WHERE key <<= '192.0.2.0/24'))) AS hosts
FROM cms_add(cms_add(NULL, inet '192.0.2.1', 5), inet '::1', 2) AS s;

-- So is the hint for a linear method.
SELECT s - (SELECT cms_agg(day, bytes, s) FROM flows WHERE day = 3) = (SELECT cms_agg(day, bytes, s) FROM flows WHERE day <> 3) AS subtracted
FROM (SELECT cms_agg(day, bytes, cms_empty(method => 'dyadic')) AS s FROM flows) AS linear;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  $$cms_forget(cms_add(cms_empty(method => 'dyadic'), 1), ARRAY[1])$$,
  $$cms_forget(cms_add(cms_empty(method => 'signed'), 1), '{}')$$,
  'cms_forget(s, ARRAY[1]) FROM built', $$cms_forget(s, '{x}') FROM built$$,
  $$cms_heavy(s, 0.5) FROM bare WHERE method = 'sample'$$, $$cms_above(s, 1) FROM bare WHERE method = 'sample'$$);
