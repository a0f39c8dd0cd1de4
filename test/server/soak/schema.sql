-- Rollups, a ledger of exactly what each holds, and the operations of the soak test. An operation
-- changes both in one transaction, and takes all its choices from its seed.

CREATE TABLE source AS
  SELECT n, floor(1e6 ^ ((hashint4(n) & 65535) / 65536.0::float8))::bigint AS key,
         (hashint4(-n) & 2047)::bigint << (n % 50 / 49 * 20) AS weight
  FROM generate_series(1, 100000) AS n;
CREATE INDEX ON source (n);
ALTER TABLE source SET (parallel_workers = 2);
ANALYZE source;

-- Each decay may move the total by 1.
CREATE TABLE rollup (method text, id integer, s cms, epsilon float8, decays integer, PRIMARY KEY (method, id));
CREATE TABLE ledger (method text, id integer, key bigint, weight numeric, PRIMARY KEY (method, id, key));
CREATE TABLE committed (operation text);

CREATE FUNCTION pick(low integer, high integer) RETURNS integer
  RETURN low + floor(random() * (high - low + 1));

CREATE FUNCTION first_epsilon() RETURNS float8 IMMUTABLE PARALLEL SAFE RETURN 0.005;

CREATE FUNCTION agrees(s cms, keys anyarray, weights numeric[], decays integer DEFAULT 0)
RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  total numeric := (SELECT sum(weight) FROM unnest(weights) AS weight);
BEGIN
  IF (abs(cms_total(s) - total) <= decays) IS NOT TRUE THEN RETURN false; END IF;
  CASE (cms_info(s)).method
  WHEN 'tracked' THEN
    RETURN bool_and(weight BETWEEN lower_bound AND upper_bound)
           FROM unnest(keys, weights) AS exact (key, weight), cms_bounds(s, key);
  WHEN 'sample' THEN
    RETURN coalesce(sum(weight), 0) = cms_total(s) AND count(key) = count(known)
           FROM cms_rows(s) AS r (key bigint, weight bigint) LEFT JOIN unnest(keys) AS known ON known = key;
  ELSE
    RETURN s = cms_agg(key, weight, s) FROM unnest(keys, weights) AS exact (key, weight);
  END CASE;
END $$;

CREATE VIEW verdicts AS
  SELECT method, id, coalesce(agrees(s, keys, weights, decays), false) AS agrees
  FROM rollup FULL JOIN (SELECT method, id, array_agg(key) AS keys, array_agg(weight) AS weights
                         FROM ledger GROUP BY 1, 2) AS exact USING (method, id);

-- Adds a sketch of the source's rows from `low` to `high`.
CREATE PROCEDURE upsert(m text, target integer, batch cms, low integer, high integer) BEGIN ATOMIC
  INSERT INTO rollup AS r VALUES (m, target, batch, first_epsilon(), 0)
    ON CONFLICT (method, id) DO UPDATE SET s = r.s + excluded.s;
  INSERT INTO ledger AS l SELECT m, target, key, sum(weight) FROM source WHERE n BETWEEN low AND high GROUP BY key
    ON CONFLICT (method, id, key) DO UPDATE SET weight = l.weight + excluded.weight;
END;

CREATE PROCEDURE build(m text, target integer) LANGUAGE plpgsql AS $$
DECLARE
  low integer := pick(1, 90000);
  high integer := low + pick(0, 3000) / pick(1, 30);
  batch cms := (SELECT cms_agg(key, weight, cms_empty(first_epsilon(), method => m))
                FROM source WHERE n BETWEEN low AND high);
BEGIN
  CALL upsert(m, target, batch, low, high);
END $$;

-- Groups in order or interleaved, under a random plan and with so little memory that they spill.
CREATE PROCEDURE build_groups(m text, target integer) LANGUAGE plpgsql AS $$
DECLARE
  low integer := pick(1, 80000);
  high integer := low + pick(2000, 20000);
  grouping_key text := format('n / %s %% %s', (ARRAY[1, 50, 2000])[pick(1, 3)], pick(2, 60));
  batch cms;
BEGIN
  PERFORM set_config('work_mem', pick(64, 256)::text, true),
          set_config('enable_sort', (pick(0, 3) = 0)::text, true),
          set_config('max_parallel_workers_per_gather', pick(0, 2)::text, true);
  EXECUTE format($sql$
    CREATE TEMP TABLE groups ON COMMIT DROP AS
      SELECT %s AS g, cms_agg(key, weight, cms_empty(first_epsilon(), method => %L)) AS s,
             cms_agg(lpad(key::text, 30), weight) AS texts
      FROM source WHERE n BETWEEN %s AND %s GROUP BY 1$sql$, grouping_key, m, low, high);
  RESET work_mem;
  RESET enable_sort;

  EXECUTE format($sql$
    SELECT CASE WHEN bool_and((agrees(s, keys, weights) AND agrees(texts, padded, weights)) IS TRUE)
                THEN cms_merge_agg(s) END
    FROM (SELECT g, array_agg(key) AS keys, array_agg(lpad(key::text, 30)) AS padded, array_agg(weight) AS weights
          FROM (SELECT %s AS g, key, sum(weight) AS weight FROM source WHERE n BETWEEN %s AND %s GROUP BY 1, 2) AS sums
          GROUP BY 1) AS exact FULL JOIN groups USING (g)$sql$, grouping_key, low, high) INTO batch;
  ASSERT batch IS NOT NULL, 'a group differs from its rows';
  CALL upsert(m, target, batch, low, high);
END $$;

-- Moves the next rollup into this one.
CREATE PROCEDURE merge(m text, target integer) BEGIN ATOMIC
  WITH moved AS (DELETE FROM rollup WHERE method = m AND id = target + 1 RETURNING *)
  INSERT INTO rollup AS r SELECT m, target, s, epsilon, decays FROM moved
    ON CONFLICT (method, id) DO UPDATE
    SET s = r.s + excluded.s, epsilon = greatest(r.epsilon, excluded.epsilon), decays = r.decays + excluded.decays;
  WITH moved AS (DELETE FROM ledger WHERE method = m AND id = target + 1 RETURNING *)
  INSERT INTO ledger AS l SELECT m, target, key, weight FROM moved
    ON CONFLICT (method, id, key) DO UPDATE SET weight = l.weight + excluded.weight;
END;

CREATE PROCEDURE shrink(m text, target integer) BEGIN ATOMIC
  UPDATE rollup SET s = cms_shrink(s, cms_empty(2 * epsilon, method => m)), epsilon = 2 * epsilon
  WHERE method = m AND id = target AND epsilon < 0.05;
END;

-- The factor is a multiple of 2^-16, which float8 and numeric both hold exactly.
CREATE PROCEDURE decay(m text, target integer) LANGUAGE plpgsql AS $$
DECLARE
  factor numeric := pick(1, 65536) * 0.0000152587890625;
BEGIN
  UPDATE rollup SET s = cms_decay(s, factor::float8), decays = decays + 1 WHERE method = m AND id = target;
  UPDATE ledger SET weight = weight * factor WHERE method = m AND id = target;
END $$;

-- Makes room for a rollup of the first shape. No fault may go away with the old one.
CREATE PROCEDURE expire(m text, target integer) LANGUAGE plpgsql AS $$
BEGIN
  ASSERT NOT EXISTS (SELECT FROM verdicts WHERE method = m AND id = target AND NOT agrees),
    'a rollup differs from its ledger';
  DELETE FROM rollup WHERE method = m AND id = target;
  DELETE FROM ledger WHERE method = m AND id = target;
END $$;

-- The locks keep a rollup and its ledger in step. They are taken in ascending order.
CREATE PROCEDURE step(operation text, m text, seed float8) LANGUAGE plpgsql AS $$
DECLARE
  target integer;
BEGIN
  ASSERT NOT EXISTS (SELECT FROM pg_ls_tmpdir() WHERE starts_with(name, 'pgsql_tmp' || pg_backend_pid() || '.')),
    'the step before left a temporary file';
  PERFORM setseed(seed);
  target := pick(1, 4);
  PERFORM pg_advisory_xact_lock(hashtext(m), id) FROM generate_series(target, target + (operation = 'merge')::integer) AS id;
  EXECUTE format('CALL %I($1, $2)', operation) USING m, target;
  INSERT INTO committed VALUES (operation);
END $$;
