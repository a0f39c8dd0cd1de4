-- Generated data. Every value is a hash of the row's number, so each run sees the same rows.

CREATE FUNCTION unit_random(i bigint, stream bigint) RETURNS float8
  RETURN (hashint8extended(i, stream) & 9007199254740991) / 9007199254740992::float8;

-- Ranks out of 10 million. Under zipf, rank r has a probability in proportion to log(1 + 1/r).
CREATE FUNCTION zipf(i bigint, stream bigint) RETURNS bigint
  RETURN floor(exp(unit_random(i, stream) * ln(1e7::float8)))::bigint;
CREATE FUNCTION uniform(i bigint, stream bigint) RETURNS bigint
  RETURN floor(unit_random(i, stream) * 1e7::float8)::bigint;

-- Keys for a rank, scattered over 32 bits.
CREATE FUNCTION bigint_key(rank bigint) RETURNS bigint RETURN rank * 2654435761 % 4294967296;
CREATE FUNCTION inet_key(rank bigint) RETURNS inet RETURN '0.0.0.0'::inet + bigint_key(rank);
-- One rank in 16 is an IPv6 address.
CREATE FUNCTION mixed_key(rank bigint) RETURNS inet
  RETURN CASE WHEN rank % 16 > 0 THEN inet_key(rank)
              ELSE regexp_replace('2' || substr(md5(rank::text), 2), '(....)(?!$)', '\1:', 'g')::inet END;
CREATE FUNCTION text_key(rank bigint) RETURNS text RETURN host(inet_key(rank));

-- From 40 bytes to 100 kB, evenly on a log scale.
CREATE FUNCTION flow_bytes(i bigint) RETURNS bigint
  RETURN floor(40 * exp(unit_random(i, 0) * ln(2500::float8)))::bigint;

-- From 1 to 1,500 bytes, evenly.
CREATE FUNCTION packet_bytes(i bigint) RETURNS bigint
  RETURN 1 + floor(unit_random(i, 0) * 1500)::bigint;

-- Over 30 days, each flow up to a minute out of order.
CREATE FUNCTION flow_time(i bigint, flows bigint) RETURNS timestamptz
  RETURN to_timestamp(
    1740787200 + (i - 1) * (30 * 86400 - 60)::float8 / flows + 60 * unit_random(i, 3));

CREATE FUNCTION router(i bigint) RETURNS integer RETURN floor(unit_random(i, 4) * 200)::integer;
CREATE FUNCTION client_port(i bigint) RETURNS integer
  RETURN 32768 + floor(unit_random(i, 5) * 28000)::integer;
CREATE FUNCTION server_port(i bigint) RETURNS integer
  RETURN floor(exp(unit_random(i, 6) * ln(65536::float8)))::integer;
CREATE FUNCTION protocol(i bigint) RETURNS integer
  RETURN CASE WHEN unit_random(i, 7) < 0.8 THEN 6 ELSE 17 END;

-- Fetches a stored sketch as a bytea would be fetched, and does nothing else with it.
CREATE FUNCTION stored_byte(cms, integer) RETURNS integer
  AS 'byteaGetByte' LANGUAGE internal IMMUTABLE STRICT;

-- Stores after every merge, as "SET s = s + excluded.s" does.
CREATE AGGREGATE upserted(cms) (SFUNC = cms_merge, STYPE = cms);

-- The memory contexts in which a running aggregate keeps its state.
CREATE FUNCTION aggregate_bytes() RETURNS numeric
  RETURN (SELECT sum(total_bytes) FROM pg_backend_memory_contexts
          WHERE name = 'ExprContext' OR name LIKE 'countmin%');
