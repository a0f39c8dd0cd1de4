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
CREATE FUNCTION text_key(rank bigint) RETURNS text RETURN host(inet_key(rank));

-- From 40 bytes to 100 kB, evenly on a log scale.
CREATE FUNCTION flow_bytes(i bigint) RETURNS bigint
  RETURN floor(40 * exp(unit_random(i, 0) * ln(2500::float8)))::bigint;
