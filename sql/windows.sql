-- cms_merge_agg over frames whose start moves.

-- Every seventh slot has no sketch, and every eleventh one that holds nothing.
CREATE TEMP TABLE slot_rows AS
  SELECT i % 60 AS slot, port, bytes FROM flows WHERE i <= 3000 AND i % 60 % 7 <> 3 AND i % 60 % 11 <> 5;
CREATE FUNCTION pg_temp.slots(shape_of_slot text) RETURNS TABLE (slot integer, s cms) LANGUAGE plpgsql AS $$
BEGIN
  RETURN QUERY EXECUTE format($query$
    SELECT slot, CASE WHEN slot %% 11 = 5 THEN cms_empty(seed => slot) ELSE cms_agg(port, bytes, %s) END
    FROM generate_series(0, 59) AS slot LEFT JOIN slot_rows USING (slot) GROUP BY slot$query$, shape_of_slot);
END $$;

CREATE TEMP TABLE frames (frame) AS VALUES
  ('ORDER BY slot ROWS 9 PRECEDING'), ('ORDER BY slot ROWS 1 PRECEDING'), ('ORDER BY slot ROWS CURRENT ROW'),
  ('ORDER BY slot ROWS BETWEEN 3 FOLLOWING AND 8 FOLLOWING'), ('ORDER BY slot / 4 GROUPS 2 PRECEDING'),
  ('ORDER BY slot ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING'),
  ('PARTITION BY slot % 3 ORDER BY slot RANGE 20 PRECEDING'),
  ('ORDER BY slot ROWS 5 PRECEDING EXCLUDE CURRENT ROW');

-- Each frame's sketch, beside a plain merge of the same sketches.
CREATE FUNCTION pg_temp.merges(shape_of_slot text, frame text) RETURNS TABLE (members integer[], moving cms, plain cms)
LANGUAGE plpgsql AS $$
BEGIN
  RETURN QUERY EXECUTE format($query$
    WITH slots AS MATERIALIZED (SELECT * FROM pg_temp.slots($1))
    SELECT members, moving, (SELECT cms_merge_agg(s ORDER BY n) FROM unnest(members) WITH ORDINALITY AS m (slot, n) JOIN slots USING (slot))
    FROM (SELECT array_agg(slot) OVER w AS members, cms_merge_agg(s) OVER w AS moving FROM slots WINDOW w AS (%s)) AS windows
    $query$, frame) USING shape_of_slot;
END $$;

-- Exact and linear sketches have the bytes of a plain merge, also where the shapes in a frame differ.
SELECT shape, count(moving) AS sketches, bool_and(cms_send(moving) IS NOT DISTINCT FROM cms_send(plain)) AS same
FROM (VALUES ('cms_empty()'), ($$cms_empty(0.05, method => 'dyadic')$$), ($$cms_empty(0.05, method => 'signed')$$),
             ($$cms_empty(0.05, method => 'countsketch')$$),
             ($$cms_empty(CASE WHEN slot IN (12, 13, 40) THEN 0.2 ELSE 0.05 END, method => 'dyadic')$$),
             ($$cms_empty(0.5, method => 'signed', capacity => 2 + slot * 7 % 5)$$)) AS v (shape),
     frames, pg_temp.merges(shape, frame)
GROUP BY shape ORDER BY shape COLLATE "C";

-- Sketches that drop keys keep the total and every bound.
CREATE TEMP VIEW pruned AS
  SELECT frame, members, moving, plain FROM frames, pg_temp.merges('cms_empty(width => 32, capacity => 8)', frame);
SELECT count(*) FILTER (WHERE NOT (cms_info(moving)).exact) > 400 AS pruned,
       bool_and(cms_total(moving) IS NOT DISTINCT FROM cms_total(plain)) AS totals,
       bool_and(bounded) AS bounds
FROM pruned,
     LATERAL (SELECT bool_and(bytes BETWEEN lower_bound AND upper_bound) AS bounded
              FROM (SELECT port, sum(bytes) AS bytes FROM slot_rows WHERE slot = ANY (members) GROUP BY port) AS truth,
                   cms_bounds(moving, port)) AS checked;

-- Stacks that spill give the same sketches, also on a rescan.
CREATE TEMP TABLE slots AS SELECT i % 40 AS slot, cms_agg(src_ip, bytes) AS s FROM flows GROUP BY 1;
CREATE TEMP VIEW digests AS
  SELECT n, (SELECT md5(string_agg(md5(cms_send(s)), '' ORDER BY slot))
             FROM (SELECT slot, cms_merge_agg(s) OVER (ORDER BY slot ROWS n PRECEDING) AS s FROM slots) AS w)
  FROM unnest('{12,25}'::integer[]) AS n;
CREATE TEMP TABLE in_memory AS TABLE digests;
SET work_mem = '64kB';
SELECT count(*) AS same FROM digests NATURAL JOIN in_memory;
RESET work_mem;

-- Methods may differ between frames, but not within one.
CREATE TEMP VIEW two_methods AS
  SELECT i, CASE WHEN i <> 3 THEN cms_add(cms_empty(method => CASE WHEN i < 3 THEN 'tracked' ELSE 'dyadic' END), 7, i) END AS s
  FROM generate_series(1, 5) AS i;
SELECT i, cms_estimate(cms_merge_agg(s) OVER (ORDER BY i ROWS 1 PRECEDING), 7) FROM two_methods;
SELECT code, message FROM refusal('SELECT cms_merge_agg(s) OVER (ORDER BY i ROWS 2 PRECEDING) FROM two_methods');

-- The server evaluates a row again when it leaves the frame. If it has changed by then, the frame is
-- built from the present values.
CREATE FUNCTION pg_temp.after_change(argument text, filter text, OUT totals bigint[]) LANGUAGE plpgsql AS $$
DECLARE
  frames refcursor;
  total bigint;
BEGIN
  PERFORM set_config('test.late', 'off', true);
  OPEN frames FOR EXECUTE replace(format('SELECT cms_total(cms_merge_agg(%s) FILTER (WHERE %s) OVER (ROWS 2 PRECEDING))
                                          FROM generate_series(1, 7) AS g', argument, filter),
                                  'late', $late$current_setting('test.late')::boolean$late$);
  FOR i IN 1..7 LOOP
    FETCH frames INTO total;
    totals := totals || total;
    PERFORM set_config('test.late', (i >= 3)::text, true);
  END LOOP;
  CLOSE frames;
END $$;
SELECT change, array_agg(DISTINCT totals::text) AS totals
FROM (VALUES ('from NULL', 'CASE WHEN late THEN cms_add(%L, g, g) END', 'true'),
             ('to NULL', 'CASE WHEN NOT late THEN cms_add(%L, g, g) END', 'true'),
             ('weight', 'cms_add(%L, g, CASE WHEN late THEN 10 * g ELSE g END)', 'true'),
             ('method', $$cms_add(CASE WHEN late THEN cms_empty(method => 'signed') ELSE %L END, g, g)$$, 'true'),
             ('filter', 'cms_add(%L, g, g)', 'late OR g > 1')) AS v (change, argument, filter),
     shapes, pg_temp.after_change(format(argument, shape), filter)
GROUP BY change ORDER BY change COLLATE "C";

-- A long frame of rows without a sketch spills its tickets.
SET work_mem = '64kB';
SELECT count(*) AS frames, bool_and(cms_total(s) IS NOT DISTINCT FROM total) AS totals
FROM (SELECT cms_merge_agg(CASE WHEN g % 250 = 0 THEN cms_add(NULL, 1, g) END) OVER w AS s,
             sum(g) FILTER (WHERE g % 250 = 0) OVER w AS total
      FROM generate_series(1, 2000) AS g WINDOW w AS (ROWS 600 PRECEDING)) AS frames;
RESET work_mem;
