-- What the other tests share.

-- The error that a statement raises, or NULL.
CREATE FUNCTION refusal(statement text, OUT code text, OUT message text, OUT hint text)
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE statement;
EXCEPTION WHEN OTHERS THEN
  GET STACKED DIAGNOSTICS code = RETURNED_SQLSTATE, message = MESSAGE_TEXT, hint = PG_EXCEPTION_HINT;
END $$;

-- The same for each of several queries, as lines.
CREATE FUNCTION refusals(VARIADIC queries text[]) RETURNS SETOF text LANGUAGE sql AS $$
  SELECT line
  FROM unnest(queries) WITH ORDINALITY AS q (query, n), refusal('SELECT ' || query),
       unnest(ARRAY[query, coalesce('  ' || code || ' ' || message, '  accepted'),
                    '  ' || nullif(hint, '')]) WITH ORDINALITY AS l (line, m)
  WHERE line IS NOT NULL ORDER BY n, m
$$;

-- Takes what matches a pattern from the hint of a refused query, puts it for %s in another query,
-- and returns the result of that.
CREATE FUNCTION follow_hint(refused text, pattern text, mended text, OUT result text)
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE 'SELECT ' || format(mended, substring((refusal('SELECT ' || refused)).hint FROM pattern)) INTO result;
END $$;

-- A number from 0 to 1 that depends on its arguments alone.
CREATE FUNCTION unit_random(i bigint, stream bigint) RETURNS float8 IMMUTABLE PARALLEL SAFE
  RETURN (hashint8extended(i, stream) & 9007199254740991) / 9007199254740992::float8;

CREATE TABLE flows AS
  SELECT i, i % 30 AS day,
         '0.0.0.0'::inet
           + floor(1e6 ^ unit_random(i, 1))::bigint * 2654435761 % 4294967296 AS src_ip,
         floor(1000 ^ unit_random(i, 2))::integer AS port,
         40 + floor(1460 * unit_random(i, 3))::bigint AS bytes
  FROM generate_series(1, 60000) AS i;
ANALYZE flows;

CREATE TABLE exact AS SELECT src_ip, sum(bytes) AS bytes FROM flows GROUP BY 1;

CREATE TABLE shapes AS
  SELECT method, cms_empty(method => method) AS shape
  FROM unnest('{tracked,dyadic,signed,countsketch,sample}'::text[]) AS method;

-- Whether a sketch of all flows has the total, bounds every key and lists every heavy one.
CREATE FUNCTION keeps_promises(sketch cms, phi float8) RETURNS boolean LANGUAGE sql AS $$
  SELECT cms_total(sketch) = (SELECT sum(bytes) FROM exact)
     AND bool_and(bytes BETWEEN b.lower_bound AND b.upper_bound)
     AND bool_and(h.key IS NOT NULL) FILTER (WHERE bytes >= phi * cms_total(sketch))
  FROM exact CROSS JOIN cms_bounds(sketch, src_ip) AS b
       LEFT JOIN cms_heavy(sketch, phi, NULL::inet) AS h ON h.key = src_ip
$$;

SELECT count(*) > 10000 AS many_keys FROM exact;
-- The check can fail.
SELECT keeps_promises(cms_agg(src_ip, bytes), 0.001) AS right_keys,
       keeps_promises(cms_agg(src_ip + 1, bytes), 0.001) AS wrong_keys
FROM flows;

-- A flow every `gap` from 2025-03-01 UTC, from few enough sources that sketches of them are exact.
CREATE FUNCTION traffic(first integer, last integer, gap interval DEFAULT '7 min')
RETURNS TABLE (ts timestamptz, router integer, src inet, bytes bigint) LANGUAGE sql AS $$
  SELECT timestamptz '2025-03-01 00:00+00' + i * gap, nullif(i % 3, 0),
         '10.0.0.0'::inet + floor(50 ^ unit_random(i, 1))::bigint, 40 + floor(1460 * unit_random(i, 2))::bigint
  FROM generate_series(first, last) AS i
$$;

-- Whether the periods of a rollup of such flows are apart, and its rows those that exact SQL gives.
CREATE FUNCTION rolls_up(rollup regclass, truth regclass, OUT is_right boolean) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($sql$
    WITH stored AS (SELECT period, (to_jsonb(r) ->> 'router')::integer AS router, source_rows, sent FROM %1$s AS r),
         periods AS (SELECT period, lag(period) OVER (ORDER BY period) AS previous FROM stored GROUP BY 1),
         exact AS (SELECT period, CASE WHEN $1 THEN router END, count(*), cms_agg(src, bytes)
                   FROM (SELECT *, width_bucket(ts, ARRAY(SELECT lower(period) FROM periods ORDER BY 1)) AS n FROM %2$s) AS t
                        LEFT JOIN (SELECT period, rank() OVER (ORDER BY period) AS rank FROM periods) AS p ON n = rank AND ts <@ period
                   GROUP BY 1, 2)
    SELECT NOT EXISTS (SELECT FROM periods WHERE period && previous)
       AND NOT EXISTS ((TABLE stored EXCEPT ALL TABLE exact) UNION ALL (TABLE exact EXCEPT ALL TABLE stored))$sql$,
    rollup, truth)
  USING EXISTS (SELECT FROM pg_attribute WHERE attrelid = rollup AND attname = 'router') INTO is_right;
END $$;
