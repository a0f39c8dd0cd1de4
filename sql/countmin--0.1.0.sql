\echo Use "CREATE EXTENSION countmin" to load this file. \quit

-- Functions that read or print a key are STABLE: text is read under the session's settings, and an
-- enum's labels can be renamed.
--
-- Keys are anycompatible rather than anyelement, so that a quoted literal or an untyped parameter
-- arrives as text, which is then read as the sketch's key type.

-- The type

CREATE TYPE cms;

CREATE FUNCTION cms_in(cstring) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_in(cstring) IS 'text input';

CREATE FUNCTION cms_out(cms) RETURNS cstring
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_out(cms) IS 'text output';

CREATE FUNCTION cms_recv(internal) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_recv(internal) IS 'binary input';

CREATE FUNCTION cms_send(cms) RETURNS bytea
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_send(cms) IS 'binary output';

-- Packed counters hardly compress, and an uncompressed value gives up its header in one read.
CREATE TYPE cms (
  INPUT = cms_in, OUTPUT = cms_out, RECEIVE = cms_recv, SEND = cms_send,
  INTERNALLENGTH = VARIABLE, STORAGE = external
);
COMMENT ON TYPE cms IS 'a mergeable sketch of the summed weight of each key';

CREATE FUNCTION cms_eq(cms, cms) RETURNS boolean
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_eq(cms, cms) IS 'implements =';

CREATE FUNCTION cms_ne(cms, cms) RETURNS boolean
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_ne(cms, cms) IS 'implements <>';

CREATE FUNCTION cms_hash(cms) RETURNS integer
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_hash(cms) IS 'hash';

CREATE FUNCTION cms_hash_extended(cms, bigint) RETURNS bigint
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_hash_extended(cms, bigint) IS 'hash with a seed';

CREATE OPERATOR = (
  LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_eq,
  COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
COMMENT ON OPERATOR = (cms, cms) IS 'same shape and same content';

CREATE OPERATOR <> (
  LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_ne,
  COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (cms, cms) IS 'different shape or content';

CREATE OPERATOR CLASS cms_ops DEFAULT FOR TYPE cms USING hash AS
  OPERATOR 1 =,
  FUNCTION 1 cms_hash(cms),
  FUNCTION 2 cms_hash_extended(cms, bigint);
COMMENT ON OPERATOR CLASS cms_ops USING hash IS 'hashing of sketches';
COMMENT ON OPERATOR FAMILY cms_ops USING hash IS 'hashing of sketches';

-- An arbitrary order, without which cms_agg(DISTINCT key, weight, shape) could not sort its rows.

CREATE FUNCTION cms_cmp(cms, cms) RETURNS integer
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_cmp(cms, cms) IS 'an arbitrary order';

CREATE FUNCTION cms_lt(cms, cms) RETURNS boolean
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_lt(cms, cms) IS 'implements <';

CREATE FUNCTION cms_le(cms, cms) RETURNS boolean
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_le(cms, cms) IS 'implements <=';

CREATE FUNCTION cms_gt(cms, cms) RETURNS boolean
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_gt(cms, cms) IS 'implements >';

CREATE FUNCTION cms_ge(cms, cms) RETURNS boolean
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_ge(cms, cms) IS 'implements >=';

CREATE OPERATOR < (
  LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_lt,
  COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (cms, cms) IS 'an arbitrary order, for sorting';

CREATE OPERATOR <= (
  LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_le,
  COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (cms, cms) IS 'an arbitrary order, for sorting';

CREATE OPERATOR > (
  LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_gt,
  COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (cms, cms) IS 'an arbitrary order, for sorting';

CREATE OPERATOR >= (
  LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_ge,
  COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (cms, cms) IS 'an arbitrary order, for sorting';

CREATE OPERATOR CLASS cms_ops DEFAULT FOR TYPE cms USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 cms_cmp(cms, cms);
COMMENT ON OPERATOR CLASS cms_ops USING btree IS 'sorting of sketches';
COMMENT ON OPERATOR FAMILY cms_ops USING btree IS 'sorting of sketches';

-- Building and combining

CREATE FUNCTION cms_empty(
  epsilon float8 DEFAULT 0.001, delta float8 DEFAULT 0.01, method text DEFAULT 'tracked',
  seed bigint DEFAULT 0, width bigint DEFAULT NULL, depth bigint DEFAULT NULL,
  capacity bigint DEFAULT NULL, key_bytes bigint DEFAULT NULL
) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION cms_empty(float8, float8, text, bigint, bigint, bigint, bigint, bigint)
  IS 'a sketch that holds nothing, to give others their shape';

-- Every integer type casts to numeric by itself, so one signature takes them all.
CREATE FUNCTION cms_add(sketch cms, key anycompatible, weight numeric DEFAULT 1) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_add(cms, anycompatible, numeric) IS 'the sketch with one more row';

CREATE FUNCTION cms_merge(a cms, b cms) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_merge(cms, cms) IS 'the sketch of the rows of both';

-- No commutator: where bounds tie, the order decides which keys stay tracked.
CREATE OPERATOR + (LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_merge);
COMMENT ON OPERATOR + (cms, cms) IS 'the sketch of the rows of both';

CREATE FUNCTION cms_subtract(a cms, b cms) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_subtract(cms, cms) IS 'the sketch of a with the rows of b taken out';

CREATE OPERATOR - (LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_subtract);
COMMENT ON OPERATOR - (cms, cms) IS 'the left sketch with the rows of the right taken out';

CREATE FUNCTION cms_scale(sketch cms, factor bigint) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_scale(cms, bigint) IS 'the sketch with every weight multiplied';

CREATE FUNCTION cms_shrink(sketch cms, shape cms) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_shrink(cms, cms) IS 'the same data in a smaller shape';

-- Aggregates

CREATE FUNCTION cms_agg_transition(internal, "any") RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_agg_transition(internal, "any") IS 'aggregate transition function';

CREATE FUNCTION cms_agg_transition(internal, "any", anycompatible) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_agg_transition(internal, "any", anycompatible)
  IS 'aggregate transition function';

CREATE FUNCTION cms_agg_transition(internal, "any", anycompatible, cms) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_agg_transition(internal, "any", anycompatible, cms)
  IS 'aggregate transition function';

CREATE FUNCTION cms_merge_transition(internal, cms) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_merge_transition(internal, cms) IS 'aggregate transition function';

CREATE FUNCTION cms_combine(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_combine(internal, internal) IS 'aggregate combine function';

CREATE FUNCTION cms_serialize(internal) RETURNS bytea
  AS 'MODULE_PATHNAME', 'cms_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_serialize(internal) IS 'aggregate serial function';

CREATE FUNCTION cms_deserialize(bytea, internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_deserialize(bytea, internal) IS 'aggregate deserial function';

CREATE FUNCTION cms_final(internal) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_final(internal) IS 'aggregate final function';

-- SSPACE is the size of a full state: of the default shape, or of the default shapes of the other
-- methods. Hash aggregation checks its memory only when it adds a group, so it must know up front.

CREATE AGGREGATE cms_agg(key "any") (
  SFUNC = cms_agg_transition, STYPE = internal, SSPACE = 360000, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_agg("any") IS 'a sketch of how often each key occurs';

CREATE AGGREGATE cms_agg(key "any", weight anycompatible) (
  SFUNC = cms_agg_transition, STYPE = internal, SSPACE = 360000, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_agg("any", anycompatible) IS 'a sketch of the summed weight of each key';

CREATE AGGREGATE cms_agg(key "any", weight anycompatible, shape cms) (
  SFUNC = cms_agg_transition, STYPE = internal, SSPACE = 1500000, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_agg("any", anycompatible, cms)
  IS 'a sketch of the summed weight of each key, in the shape of another sketch';

CREATE AGGREGATE cms_merge_agg(sketch cms) (
  SFUNC = cms_merge_transition, STYPE = internal, SSPACE = 1500000, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_merge_agg(cms) IS 'the sketch of the rows of all the sketches';

-- Questions about given keys

CREATE FUNCTION cms_estimate(sketch cms, key anycompatible) RETURNS bigint
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION cms_estimate(cms, anycompatible) IS 'the estimated summed weight of a key';

CREATE FUNCTION cms_bounds(
  sketch cms, key anycompatible, OUT lower_bound bigint, OUT upper_bound bigint
)
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION cms_bounds(cms, anycompatible) IS 'bounds on the summed weight of a key';

CREATE FUNCTION cms_range(sketch cms, low anycompatible, high anycompatible) RETURNS bigint
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION cms_range(cms, anycompatible, anycompatible)
  IS 'the estimated weight of the keys from low to high; dyadic';

CREATE FUNCTION cms_prefix(sketch cms, prefix cidr) RETURNS bigint
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_prefix(cms, cidr)
  IS 'the estimated weight of the addresses in a network; dyadic';

-- Questions whose answers are keys

CREATE FUNCTION cms_heavy(sketch cms, phi float8)
  RETURNS TABLE (key text, estimate bigint, lower_bound bigint, upper_bound bigint, share float8)
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_heavy(cms, float8) IS 'every key that may have a share of at least phi';

CREATE FUNCTION cms_heavy(sketch cms, phi float8, key_type anyelement)
  RETURNS TABLE (
    key anyelement, estimate bigint, lower_bound bigint, upper_bound bigint, share float8
  )
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_heavy(cms, float8, anyelement)
  IS 'every key that may have a share of at least phi, in the type of the last argument';

CREATE FUNCTION cms_above(sketch cms, threshold bigint)
  RETURNS TABLE (key text, estimate bigint, lower_bound bigint, upper_bound bigint, share float8)
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_above(cms, bigint) IS 'every key whose weight may reach the threshold';

CREATE FUNCTION cms_above(sketch cms, threshold bigint, key_type anyelement)
  RETURNS TABLE (
    key anyelement, estimate bigint, lower_bound bigint, upper_bound bigint, share float8
  )
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_above(cms, bigint, anyelement)
  IS 'every key whose weight may reach the threshold, in the type of the last argument';

CREATE FUNCTION cms_top(sketch cms, k bigint)
  RETURNS TABLE (key text, estimate bigint, lower_bound bigint, upper_bound bigint, share float8)
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_top(cms, bigint) IS 'the k largest keys that the sketch can name';

CREATE FUNCTION cms_top(sketch cms, k bigint, key_type anyelement)
  RETURNS TABLE (
    key anyelement, estimate bigint, lower_bound bigint, upper_bound bigint, share float8
  )
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_top(cms, bigint, anyelement)
  IS 'the k largest keys that the sketch can name, in the type of the last argument';

CREATE FUNCTION cms_quantile(sketch cms, q float8) RETURNS text
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION cms_quantile(cms, float8) IS 'the key at weighted quantile q; dyadic';

CREATE FUNCTION cms_quantile(sketch cms, q float8, key_type anyelement) RETURNS anyelement
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION cms_quantile(cms, float8, anyelement)
  IS 'the key at weighted quantile q, in the type of the last argument; dyadic';

CREATE FUNCTION cms_heavy_prefixes(sketch cms, phi float8, step integer DEFAULT 8)
  RETURNS TABLE (prefix cidr, estimate bigint, own bigint)
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_heavy_prefixes(cms, float8, integer)
  IS 'networks with a share of at least phi beyond the listed ones inside them; dyadic';

-- Questions about a sketch as a whole

CREATE FUNCTION cms_total(sketch cms) RETURNS bigint
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION cms_total(cms) IS 'the exact sum of all weights';

CREATE FUNCTION cms_info(
  sketch cms, OUT method text, OUT key_type text, OUT width integer, OUT depth integer,
  OUT capacity integer, OUT seed bigint, OUT epsilon float8, OUT delta float8, OUT total bigint,
  OUT min_phi float8, OUT exact boolean, OUT format integer
)
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_info(cms) IS 'the shape of a sketch and what it guarantees';

CREATE FUNCTION cms_inner_product(a cms, b cms) RETURNS numeric
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION cms_inner_product(cms, cms)
  IS 'the estimated sum over keys of weight in a times weight in b: the size of a join';

CREATE FUNCTION cms_norm(sketch cms, p float8) RETURNS float8
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION cms_norm(cms, float8)
  IS 'the sum of magnitudes for p = 1, the root of the sum of squares for p = 2';

CREATE FUNCTION cms_residual(sketch cms, k bigint) RETURNS float8
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION cms_residual(cms, bigint)
  IS 'what the k largest keys leave over, in the norm of the method';
