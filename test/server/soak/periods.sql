-- A rollup that cms_refresh keeps, of a source whose rows come late and expire. `streamed` has every
-- row that the rollup may still have.

CREATE TABLE streaming (ts timestamptz, router integer, key bigint, weight bigint);
CREATE TABLE streamed (LIKE streaming);
CREATE INDEX ON streaming (ts);
CREATE INDEX ON streamed (ts);

SELECT cms_create_rollup('periods', 'streaming', 'ts', $$
  cms_agg(key, weight, cms_empty(0.1)) AS tracked, cms_agg(key, weight, cms_empty(0.2, method => 'sample')) AS sample,
  cms_agg(key, weight, cms_empty(0.1, method => 'dyadic')) AS dyadic,
  cms_spread_agg(key, weight, cms_empty(0.1, method => 'spread')) AS spread$$,
  '{router}', '{30 min, 2 hours, 1 day}', '{3 hours, 1 day, 3 days}', time_zone => 'Europe/Amsterdam');

-- Only whole periods are ever deleted, and the oldest first.
CREATE VIEW periods_agree AS
  SELECT coalesce(bool_and((source_rows = count AND agrees(tracked, keys, weights) AND agrees(sample, keys, weights)
                            AND agrees(dyadic, keys, weights) AND spread = pairs) IS TRUE), true)
         AND coalesce(sum(count), 0) = (SELECT count(*) FROM streamed WHERE ts >= (SELECT min(lower(period)) FROM periods)
                                                                         OR ts > (SELECT max(ts) - '3 days'::interval FROM streamed))
  FROM periods AS p,
       LATERAL (SELECT count(*), cms_spread_agg(key, weight, spread) AS pairs FROM streamed
                WHERE ts >= lower(period) AND ts < upper(period) AND router = p.router) AS all_rows,
       LATERAL (SELECT array_agg(key) AS keys, array_agg(weight) AS weights
                FROM (SELECT key, sum(weight) AS weight FROM streamed
                      WHERE ts >= lower(period) AND ts < upper(period) AND router = p.router GROUP BY 1) AS sums) AS exact;

-- Rows are less than the default lateness late, and expire only some time after a refresh has seen them.
CREATE PROCEDURE stream(m text, target integer) LANGUAGE plpgsql AS $$
DECLARE
  start timestamptz;
  low integer := pick(1, 99000);
BEGIN
  PERFORM pg_advisory_xact_lock(0);
  start := coalesce((SELECT max(ts) FROM streamed), '2000-03-20');
  WITH new AS (INSERT INTO streaming SELECT start + pick(-59, 300) * interval '1 min', n % 2, key, weight + 1
               FROM source WHERE n BETWEEN low AND low + 50 * target RETURNING *)
  INSERT INTO streamed TABLE new;
  DELETE FROM streaming WHERE ts < (SELECT newest_row FROM cms_rollups) - pick(2, 40) * interval '1 hour';
  DELETE FROM streamed WHERE ts < (SELECT min(lower(period)) FROM periods) - interval '1 day';
END $$;

CREATE PROCEDURE refresh(m text, target integer) LANGUAGE sql SET client_min_messages = warning AS $$
  SELECT cms_refresh('periods')
$$;

CREATE PROCEDURE refresh_span(m text, target integer) LANGUAGE sql AS $$
  SELECT cms_refresh('periods', since, since + target * interval '2 hours')
  FROM (SELECT coalesce(max(ts), now()) - pick(0, 48) * interval '1 hour' FROM streamed) AS s (since)
$$;
