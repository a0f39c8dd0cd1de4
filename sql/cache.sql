-- Probes give the same answers whichever sketches are kept, in whichever query.
SET work_mem = 64;
SET hash_mem_multiplier = 1;
SET jit = off;

-- Sketch n has the weight n + k for each key k. Some are toasted, and they outnumber the places.
CREATE TABLE numbered (n integer, s cms) PARTITION BY HASH (n);
CREATE TABLE numbered0 PARTITION OF numbered FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE numbered1 PARTITION OF numbered FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO numbered
  SELECT n, cms_agg(k, n + k) FROM generate_series(1, 150) AS n, generate_series(1, 20 + n % 3 * 450) AS k GROUP BY n;
CREATE VIEW probed AS
  SELECT cms_estimate(s, k) = n + k AND (cms_bounds(doubled, k)).upper_bound = 2 * (n + k) AS is_right
  FROM (SELECT *, s + s AS doubled FROM numbered OFFSET 0) AS sketches,
       LATERAL generate_series(1, 1 + n % 20) AS k;
SELECT count(*), bool_and(is_right) FROM probed;

-- One query evicts the sketches of another, and may then fail.
BEGIN;
DECLARE c CURSOR FOR TABLE probed;
MOVE 30 c;
SAVEPOINT p;
SELECT 1 / (count(*) FILTER (WHERE NOT is_right)) FROM probed;
ROLLBACK TO p;
FETCH 2 c;
COMMIT;

-- So does a domain's check, in the middle of a call.
CREATE FUNCTION all_right() RETURNS boolean RETURN (SELECT bool_and(is_right) FROM probed);
CREATE DOMAIN probing AS integer CHECK (VALUE IS NOT NULL OR all_right());
SELECT key, estimate FROM numbered, cms_breakdown(s, ARRAY[1::probing]) WHERE n = 2;

RESET work_mem;
SELECT count(*), bool_and(is_right) FROM probed;
DROP TABLE numbered CASCADE;
