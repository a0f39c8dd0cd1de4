-- A database as a user of release 0.1.0 has it, in that release's SQL. Run it in test/golden.
CREATE SCHEMA app;
SET search_path = app, public;

CREATE TABLE golden (type text, method text, sizes bigint[], s cms, answers text);
\copy golden FROM 'format1.tsv'
CREATE TABLE golden_keys (type text, codes text, n integer, key text, canonical text, weight bigint);
\copy golden_keys FROM 'keys.tsv' (FORMAT csv, DELIMITER E'\t', NULL '-', ENCODING 'UTF8')

-- Each day has more addresses than a sketch keeps, and fewer ports.
CREATE TABLE flows AS
  SELECT i % 3 AS day, '10.0.0.0'::inet + 1000000 / (1 + (hashint4(i) & 8191)) + i % 2 * i AS ip,
         i % 17 AS port, 40 + (hashint4(-i) & 65535)::bigint AS bytes
  FROM generate_series(1, 12000) AS i;
ALTER TABLE flows SET (parallel_workers = 2);

CREATE TABLE shapes AS
  SELECT method, cms_empty(0.01, method => method) AS shape
  FROM unnest('{tracked,dyadic,signed,countsketch}'::text[]) AS method;

CREATE VIEW by_day AS
  SELECT day, cms_agg(ip, bytes) AS talkers, cms_agg(port) AS ports FROM flows GROUP BY 1;
CREATE VIEW by_method AS
  SELECT day, method, cms_agg(ip, bytes, shape) AS s FROM flows, shapes GROUP BY 1, 2;
CREATE MATERIALIZED VIEW daily AS TABLE by_day;
CREATE UNIQUE INDEX ON daily (day);
CREATE VIEW running AS
  SELECT day, cms_merge_agg(talkers) OVER (ORDER BY day) AS talkers FROM daily;

CREATE TABLE rollup (
  day integer,
  method text,
  s cms NOT NULL DEFAULT cms_empty() CHECK (cms_total(s) >= 0),
  total bigint GENERATED ALWAYS AS (cms_total(s)) STORED,
  PRIMARY KEY (day, method)
);
INSERT INTO rollup TABLE by_method;

-- A view that holds a sketch as a constant, and a function whose body is stored parsed.
SELECT s AS literal FROM rollup WHERE day = 0 AND method = 'tracked' \gset
CREATE VIEW constant AS SELECT :'literal'::cms AS s;
CREATE FUNCTION sent(ip inet) RETURNS bigint
  RETURN (SELECT cms_estimate(cms_merge_agg(talkers), ip) FROM daily);

-- All that depends on equality, hash and order. A B-tree takes only small values.
CREATE TABLE indexed (s cms) PARTITION BY HASH (s);
CREATE TABLE indexed0 PARTITION OF indexed FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE indexed1 PARTITION OF indexed FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO indexed SELECT s FROM golden UNION SELECT s FROM rollup UNION SELECT talkers FROM daily;
CREATE INDEX ON indexed USING hash (s);
CREATE TABLE sorted AS SELECT s FROM indexed WHERE length(cms_send(s)) < 2000;
ALTER TABLE sorted ADD PRIMARY KEY (s);
CREATE INDEX ON sorted (cms_total(s));

-- For checks.sql.
CREATE FUNCTION bounds_hold(s cms, first_day integer, last_day integer) RETURNS boolean
  RETURN (SELECT cms_total(s) = sum(bytes) AND bool_and(bytes BETWEEN lower_bound AND upper_bound)
          FROM (SELECT ip, sum(bytes) AS bytes FROM flows
                WHERE day BETWEEN first_day AND last_day GROUP BY 1) AS exact,
               cms_bounds(s, ip));
CREATE FUNCTION plan_has(node text, query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  plan text;
BEGIN
  EXECUTE 'EXPLAIN (FORMAT yaml) ' || query INTO plan;
  RETURN plan ~ node;
END $$;
