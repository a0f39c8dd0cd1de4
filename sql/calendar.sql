-- The periods of rollups in zones whose clocks change, against the server's own calendar.
SET timezone = 'Asia/Tokyo';
SET datestyle = ISO;
SET intervalstyle = postgres;

-- Both changes, half hours, changes of half an hour and at midnight, and a day that was skipped.
CREATE TEMP TABLE changes (zone, day) AS VALUES
  ('Europe/Amsterdam', date '2024-03-31'), ('Europe/Amsterdam', '2024-10-27'), ('Asia/Kolkata', '2024-03-31'),
  ('Australia/Lord_Howe', '2024-04-07'), ('Australia/Lord_Howe', '2024-10-06'),
  ('America/Havana', '2024-03-10'), ('America/Havana', '2024-11-03'),
  ('America/Sao_Paulo', '2018-02-17'), ('Pacific/Apia', '2011-12-30');

-- The lengths of the periods, after rows came in pieces and none was there to coarsen from. NULL if
-- the rollup is wrong, or a period is not one stretch of a single `unit` on the zone's clocks.
CREATE FUNCTION pg_temp.lengths(zone text, day date, steps interval[], keep interval[], unit text, column_type text)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  start timestamptz := (day - 2)::timestamp AT TIME ZONE zone;
  lengths text;
BEGIN
  EXECUTE format('CREATE TEMP TABLE source (ts %s, src inet, bytes bigint)', column_type);
  CREATE TEMP TABLE truth (ts timestamptz, router integer, src inet, bytes bigint);
  PERFORM cms_create_rollup('r', 'source', 'ts', 'cms_agg(src, bytes) AS sent', steps => steps, keep => keep,
                            lateness => '2 hours', time_zone => zone);
  FOR piece IN 0..4 LOOP
    DELETE FROM source WHERE ts < (SELECT max(ts) FROM source) - interval '30 hours';
    EXECUTE format('WITH new AS (INSERT INTO source SELECT ($1 + (ts - $3)) %1$s, src, bytes FROM traffic($2, $2 + 95, $4) RETURNING *)
                    INSERT INTO truth SELECT ts %1$s, NULL, src, bytes FROM new',
                   CASE column_type WHEN 'timestamp' THEN format('AT TIME ZONE %L', zone) END)
    USING start, piece * 96, timestamptz '2025-03-01 00:00+00', interval '15 min';
    PERFORM cms_refresh('r');
  END LOOP;
  SELECT CASE WHEN rolls_up('r', 'truth')
                   AND bool_and(date_trunc(unit, lower(period) AT TIME ZONE zone)
                                = date_trunc(unit, (upper(period) - interval '1 s') AT TIME ZONE zone))
              THEN string_agg(DISTINCT (extract(epoch FROM upper(period) - lower(period)) / 3600)::float8::text, ' ') END
  INTO lengths FROM r;
  DROP TABLE r, source, truth;
  RETURN lengths;
END $$;

SET client_min_messages = warning;
SELECT zone, day, pg_temp.lengths(zone, day, '{1 hour}', '{}', 'hour', 'timestamptz') AS hours,
       pg_temp.lengths(zone, day, '{6 hours}', '{}', 'day', 'timestamptz') AS quarters,
       pg_temp.lengths(zone, day, '{1 hour, 1 day}', '{36 hours}', 'day', 'timestamptz') AS days,
       pg_temp.lengths(zone, day, '{1 hour, 1 day}', '{36 hours}', 'day', 'timestamp') AS local_days
FROM changes;

-- Weeks start on Monday, and months on the first.
CREATE TEMP TABLE years AS SELECT * FROM traffic(-500, 100, '23 hours');
SELECT cms_create_rollup('months', 'years', 'ts', 'cms_agg(src, bytes) AS sent', steps => '{1 day, 1 month}',
                         keep => '{1 month}', time_zone => 'America/New_York'),
       cms_create_rollup('weeks', 'years', 'ts', 'cms_agg(src, bytes) AS sent', steps => '{7 days}', keep => '{}');
SET timezone = 'Pacific/Auckland';
SELECT (cms_refresh('months')).written AS months, (cms_refresh('weeks')).written AS weeks;
SELECT rolls_up('months', 'years'), count(*) AS whole_months, max(upper(period)) AT TIME ZONE 'America/New_York' AS until
FROM months, date_trunc('month', lower(period) AT TIME ZONE 'America/New_York') AS month
WHERE period = tstzrange(month AT TIME ZONE 'America/New_York', (month + '1 month') AT TIME ZONE 'America/New_York');
SELECT rolls_up('weeks', 'years'), bool_and(lower(period) = date_trunc('week', lower(period), 'Asia/Tokyo')) AS on_mondays FROM weeks;

-- A series has the rollup's days, and its expressions the rollup's zone, in any session.
SELECT cms_create_rollup('hours', 'years', 'ts', 'cms_agg(ts::date::text) AS days', steps => '{1 hour}', keep => '{}',
                         time_zone => 'Europe/Amsterdam');
SET datestyle = German;
SELECT written FROM cms_refresh('hours');
SET datestyle = ISO;
SELECT time AT TIME ZONE 'Europe/Amsterdam' AS local, upper(period) - lower(period) AS length, key, estimate,
       round((estimate / per_second / 3600)::numeric) AS hours
FROM cms_series('hours', 'days', '2025-03-29 00:00+01', '2025-04-01 00:00+02', '1 day', 5) WHERE estimate > 0;

-- The ends of time.
CREATE TEMP TABLE ancient AS SELECT ts::timestamptz, 1 AS router, '10.0.0.1'::inet AS src, 1::bigint AS bytes
  FROM unnest('{4714-11-24 00:00+00 BC, 0001-01-01 BC, 1970-01-01, 2025-01-01}'::text[]) AS ts;
SELECT cms_create_rollup('ages', 'ancient', 'ts', 'cms_agg(src, bytes) AS sent', steps => '{1 day, 1 month}', keep => '{1 year}');
SELECT written FROM cms_refresh('ages', '4714-11-24 00:00+00 BC', '294276-12-31 00:00+00');
SELECT rolls_up('ages', 'ancient'), count(*) AS steps, sum(estimate)
FROM cms_series('ages', 'sent', until => '294276-12-31 00:00+00', step => '1000 years', k => 0);
