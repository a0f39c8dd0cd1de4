-- cms_span and cms_series against exact SQL.
SET timezone = UTC;
SET datestyle = ISO;
SET intervalstyle = postgres;

-- Four days, with an idle morning on the second and an idle hour on the last.
CREATE TEMP TABLE source AS
  SELECT * FROM traffic(0, 5759, '1 min')
  WHERE NOT ts <@ tstzmultirange('[2025-03-02 03:00, 2025-03-02 12:00)', '[2025-03-04 22:00, 2025-03-04 23:00)');
CREATE INDEX ON source (ts);
SELECT cms_create_rollup('r', 'source', 'ts', $$
  cms_agg(src, bytes) AS sent, cms_agg(src, bytes, cms_empty(width => 8, capacity => 4)) AS tracked,
  cms_agg(src, bytes, cms_empty(method => 'sample', capacity => 8)) AS sample,
  cms_agg(src, bytes, cms_empty(0.05, method => 'dyadic')) AS dyadic,
  cms_agg(src, bytes, cms_empty(0.05, method => 'signed', key_bytes => 4)) AS signed,
  cms_spread_agg(src, bytes / 100) AS peers$$, '{router}', keep => '{3 hours, 2 days}');
SELECT written FROM cms_refresh('r');
CREATE TEMP VIEW v AS SELECT period, router, sent FROM r;

-- A span is the merge of the periods that it touches, and says so if that is more than 5% off.
CREATE FUNCTION pg_temp.span_is(sketch cms, covered tstzrange, routers integer[] DEFAULT NULL) RETURNS boolean
  RETURN sketch = (SELECT cms_agg(src, bytes) FROM source WHERE ts <@ covered AND (routers IS NULL OR array_position(routers, router) > 0));
SELECT pg_temp.span_is(cms_span('r', 'sent'), '(,)') AS open,
       pg_temp.span_is(cms_span('r', 'sent', '2025-03-02 00:10', '2025-03-04 23:58'), '[2025-03-02,)') AS near,
       pg_temp.span_is(cms_span('v', 'sent', until => '2025-03-03'), '(,2025-03-03)') AS view,
       pg_temp.span_is(cms_span('r', 'sent', matching => '{"router": 2}'), '(,)', '{2}') AS one,
       pg_temp.span_is(cms_span('v', 'sent', matching => '{"router": ["1", null]}'), '(,)', '{1,NULL}') AS two,
       cms_span('r', 'sent', '2025-03-03', '2025-03-04', '{"router": []}') IS NULL AS none,
       cms_span('r', 'sent', '2025-03-02 04:00', '2025-03-02 05:00') IS NULL AS idle,
       cms_span('r', 'sent', '2025-03-03', '2025-03-03') IS NULL AS empty,
       cms_span(NULL, 'sent') IS NULL AS no_rollup;
SELECT pg_temp.span_is(cms_span('r', 'sent', '2025-03-03 14:07', '2025-03-03 15:07'), '[2025-03-03 14:00, 2025-03-03 16:00)') AS more;
SELECT count(cms_span('r', 'sent', '2025-03-04', until)) AS behind FROM unnest('{2025-03-06, 2025-03-07}'::timestamptz[]) AS until;
SELECT cms_span('v', 'sent', '2025-02-01', '2025-02-02') IS NULL AS before;

-- The steps of a series, whether they leave no gap, and whether every row holds the truth.
CREATE FUNCTION pg_temp.checked(rollup regclass, sketch name, since timestamptz, until timestamptz, step interval,
                                keys text[] DEFAULT NULL, only_router integer DEFAULT NULL)
RETURNS TABLE (steps bigint, lengths interval[], covers tstzmultirange, holds boolean, exact boolean) LANGUAGE sql AS $$
  WITH series AS (SELECT * FROM cms_series(rollup, sketch, since, until, step, 2, keys,
                                           nullif(jsonb_strip_nulls(jsonb_build_object('router', only_router)), '{}')) WITH ORDINALITY),
       names AS (SELECT array_agg(DISTINCT key::inet) FILTER (WHERE key IS NOT NULL) AS listed FROM series),
       checked AS (
    SELECT *, lag(time) OVER (ORDER BY ordinality) AS previous,
           (SELECT CASE sketch WHEN 'peers' THEN count(DISTINCT (src, bytes / 100)) ELSE coalesce(sum(bytes), 0) END FROM source
            WHERE ts >= lower(period) AND ts < upper(period) AND coalesce(router = only_router, only_router IS NULL)
              AND coalesce(src = key::inet, src <> ALL (listed), true)) AS truth
    FROM series, names)
  SELECT count(DISTINCT period), array_agg(DISTINCT upper(period) - lower(period)), range_agg(period),
         bool_and(truth BETWEEN lower_bound AND upper_bound AND time = lower(period) AND time >= coalesce(previous, time)
                  AND per_second = estimate / extract(epoch FROM upper(period) - lower(period))::float8)
           AND count(*) = count(DISTINCT period) * (1 + coalesce(max(cardinality(listed)), 0))
           AND count(DISTINCT period) = count(DISTINCT time),
         bool_and(estimate = truth)
  FROM checked
$$;

SELECT rollup, step, checked.*
FROM unnest('{r,v}'::regclass[]) AS rollup, unnest('{30 s, 7 min, 90 min, 1 day, 1 month, NULL}'::interval[]) AS step,
     pg_temp.checked(rollup, 'sent', '2025-02-20', '2025-03-20', step) AS checked;
SET client_min_messages = warning;
SELECT sketch, steps, holds FROM unnest('{tracked,sample,dyadic,signed}'::name[]) AS sketch, pg_temp.checked('r', sketch, NULL, NULL, '1 day');
RESET client_min_messages;
SELECT steps, exact FROM pg_temp.checked('r', 'peers', NULL, NULL, '1 day');
SELECT * FROM pg_temp.checked('r', 'sent', '2025-03-02 05:30', '2025-03-02 14:30', '2 hours', '{10.0.0.1, 192.0.2.1}', 2);
SELECT * FROM pg_temp.checked('v', 'sent', '2025-03-03', '2025-03-04', '6 hours', '{10.0.0.1}', 7);

-- It chooses the top keys of the whole span. Given keys keep their order, and count once.
SELECT array_agg(key) = ARRAY(SELECT key FROM cms_top(cms_span('r', 'sent'), 10)) || NULL::text AS top_ten
FROM cms_series('r', 'sent', step => '1 year');
SELECT key, estimate FROM cms_series('r', 'sent', step => '1 year', keys => '{10.0.0.2, NULL, 10.0.0.1, 10.0.0.2/32}');
SELECT count(*) FROM cms_series('r', 'sent', '2025-04-01');

-- One caution for the whole span, and none from the single steps.
SELECT count(*) FROM cms_series('r', 'tracked', step => '1 day', k => 9);
SELECT count(*) FROM cms_series('r', 'sent', step => '1 day', keys => '{10.0.0.0/24}');

-- Time that was not collected has no rows: between spans, and where a column is NULL.
SELECT cms_create_rollup('parts', 'source', 'ts', 'cms_agg(src, bytes) AS sent', steps => '{1 hour}', keep => '{}');
SELECT (cms_refresh('parts', '2025-03-02', '2025-03-02 18:00')).written, (cms_refresh('parts', '2025-03-03 06:00', '2025-03-04')).written;
SELECT * FROM pg_temp.checked('parts', 'sent', NULL, NULL, '1 day');
SELECT cms_total(cms_span('parts', 'sent')) > 0 AS has_gap;
UPDATE r SET sent = NULL WHERE router = 1 AND period && '[2025-03-02 02:00, 2025-03-02 03:00)'::tstzrange;
SELECT * FROM pg_temp.checked('r', 'sent', NULL, NULL, '1 day');
SELECT * FROM pg_temp.checked('r', 'sent', NULL, NULL, '1 day', only_router => 2);

-- Periods of different lengths may overlap, as those of shards do.
CREATE TEMP VIEW shards AS
  SELECT tstzrange(date_bin(step, ts, '2025-01-01'), date_bin(step, ts, '2025-01-01') + step) AS period, cms_agg(src, bytes) AS sent
  FROM source, LATERAL (SELECT CASE router WHEN 1 THEN interval '6 hours' ELSE '1 hour' END) AS s (step) GROUP BY 1;
SELECT * FROM pg_temp.checked('shards', 'sent', '2025-03-03', '2025-03-04', '1 hour');

-- A period that has only just begun joins the step before it.
CREATE TEMP VIEW begun AS SELECT period, sent FROM parts UNION ALL SELECT '[2025-03-04, 2025-03-04 00:00:00.03)', cms_add(NULL, inet '10.0.0.1', 99);
SELECT period FROM cms_series('begun', 'sent', '2025-03-03 22:00', step => '1 hour', k => 0);

CREATE TEMP VIEW endless AS SELECT tstzrange('2025-03-01', NULL) AS period, cms_empty() AS sent, '{}'::integer[] AS list;
SELECT refusals($$cms_span('source', 'sent')$$, $$cms_span('v', 'router')$$, $$cms_span('endless', 'sent')$$,
                $$cms_span('r', 'sent', '2025-03-02', '2025-03-01')$$, $$cms_span('r', 'sent', matching => '[1]')$$,
                $$cms_span('r', 'sent', matching => '{"source_rows": 1}')$$, $$cms_span('parts', 'sent', matching => '{"router": 1}')$$,
                $$cms_span('r', 'sent', matching => '{"router": "1 OR true"}')$$, $$cms_span('r', 'sent', matching => '{"router": [[1]]}')$$,
                $$cms_span('endless', 'sent', matching => '{"list": 1}')$$,
                $$cms_series('r', 'sent', step => '0')$$, $$cms_series('r', 'sent', k => -1)$$, $$cms_series('r', 'sent', keys => '{x}')$$);

-- A view may give other values when it is read again.
CREATE FUNCTION pg_temp.calls(cms) RETURNS integer STABLE LANGUAGE plpgsql AS
  $$ BEGIN RETURN set_config('test.calls', (current_setting('test.calls')::integer + 1)::text, false); END $$;
CREATE TEMP TABLE one_day AS SELECT tstzrange('2025-03-01', '2025-03-02') AS period, cms_add(NULL, 1) AS s;
CREATE TEMP VIEW vanishing AS
  SELECT CASE WHEN pg_temp.calls(s) = 1 THEN period END AS period, s FROM one_day;
SET test.calls = 0;
SELECT cms_span('vanishing', 's') IS NULL AS nothing;
CREATE TEMP VIEW appearing AS
  SELECT period, CASE WHEN pg_temp.calls(s) = 1 THEN cms_empty() ELSE s END AS s FROM one_day;
SET test.calls = 0;
SELECT refusals($$cms_series('appearing', 's', keys => '{1}')$$);
CREATE TEMP VIEW leaping AS SELECT CASE WHEN pg_temp.calls(s) <= 2 THEN lower(period) ELSE 'infinity' END AS ts FROM one_day;
SELECT cms_create_rollup('pg_temp.leaps', 'leaping', 'ts', 'cms_agg(ts) AS s');
SET test.calls = 0;
SELECT source_rows FROM cms_refresh('leaps');
