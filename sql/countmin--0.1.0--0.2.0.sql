\echo Use "ALTER EXTENSION countmin UPDATE TO '0.2.0'" to load this file. \quit

-- Type modifiers and casts

CREATE FUNCTION cms_typmod_in(cstring[]) RETURNS integer
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_typmod_in(cstring[]) IS 'type modifier input';

CREATE FUNCTION cms_typmod_out(integer) RETURNS cstring
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_typmod_out(integer) IS 'type modifier output';

-- This reaches the array type too. cms_in and cms_recv get the modifier without declaring it.
ALTER TYPE cms SET (TYPMOD_IN = cms_typmod_in, TYPMOD_OUT = cms_typmod_out);

CREATE FUNCTION cms_fit(cms, integer) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION cms_fit(cms, integer) IS 'the same sketch, if it fits the type modifier';

CREATE CAST (cms AS cms) WITH FUNCTION cms_fit(cms, integer) AS IMPLICIT;
COMMENT ON CAST (cms AS cms) IS 'refuses a sketch that does not fit the type modifier';

CREATE FUNCTION cms_from_bytea(bytea) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_from_bytea(bytea) IS 'the sketch with this binary form';

CREATE CAST (bytea AS cms) WITH FUNCTION cms_from_bytea(bytea);
COMMENT ON CAST (bytea AS cms) IS 'the sketch with this binary form';

CREATE CAST (cms AS bytea) WITH FUNCTION cms_send(cms);
COMMENT ON CAST (cms AS bytea) IS 'the binary form of a sketch';

-- Aggregates
--
-- Under hash aggregation a state is a handle of fixed size, and the library bounds the memory behind
-- it. With the size and the costs of sum(), the aggregates get its plans. The true cost of a final
-- call would be multiplied by the planner's guess of the groups, which for ts::date is the rows.

ALTER FUNCTION cms_agg_transition(internal, "any") COST 1;
ALTER FUNCTION cms_agg_transition(internal, "any", anycompatible) COST 1;
ALTER FUNCTION cms_agg_transition(internal, "any", anycompatible, cms) COST 1;
ALTER FUNCTION cms_combine(internal, internal) COST 1;
ALTER FUNCTION cms_serialize(internal) COST 1;
ALTER FUNCTION cms_deserialize(bytea, internal) COST 1;
ALTER FUNCTION cms_final(internal) COST 1;

CREATE OR REPLACE AGGREGATE cms_agg(key "any") (
  SFUNC = cms_agg_transition, STYPE = internal, SSPACE = 48, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);

CREATE OR REPLACE AGGREGATE cms_agg(key "any", weight anycompatible) (
  SFUNC = cms_agg_transition, STYPE = internal, SSPACE = 48, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);

CREATE OR REPLACE AGGREGATE cms_agg(key "any", weight anycompatible, shape cms) (
  SFUNC = cms_agg_transition, STYPE = internal, SSPACE = 48, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);

CREATE FUNCTION cms_frame_add(internal, cms) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_frame_add(internal, cms) IS 'moving-aggregate transition function';

CREATE FUNCTION cms_frame_remove(internal, cms) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_frame_remove(internal, cms) IS 'moving-aggregate inverse function';

CREATE FUNCTION cms_frame_final(internal) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_frame_final(internal) IS 'moving-aggregate final function';

CREATE OR REPLACE AGGREGATE cms_merge_agg(sketch cms) (
  SFUNC = cms_merge_transition, STYPE = internal, SSPACE = 48, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  MSFUNC = cms_frame_add, MINVFUNC = cms_frame_remove, MSTYPE = internal,
  MFINALFUNC = cms_frame_final, PARALLEL = SAFE
);

-- Drilling down

CREATE FUNCTION cms_rows(sketch cms) RETURNS SETOF record
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000 ROWS 4000;
COMMENT ON FUNCTION cms_rows(cms)
  IS 'the fields of each key, its adjusted weight and the variance of that; sample';

-- Dashboards
--
-- With anycompatiblearray, a quoted literal or an untyped parameter arrives as text[].

CREATE FUNCTION cms_breakdown(sketch cms, keys anycompatiblearray)
  RETURNS TABLE (
    key anycompatible, estimate bigint, lower_bound bigint, upper_bound bigint, share float8
  )
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 ROWS 11;
COMMENT ON FUNCTION cms_breakdown(cms, anycompatiblearray)
  IS 'a row for each key, and one with a NULL key for everything else';

CREATE FUNCTION cms_sum(
  sketch cms, keys anycompatiblearray,
  OUT estimate bigint, OUT lower_bound bigint, OUT upper_bound bigint
)
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION cms_sum(cms, anycompatiblearray) IS 'the weight of the keys together';

CREATE FUNCTION cms_top_prefixes(sketch cms, masklen integer, k bigint, masklen6 integer DEFAULT 48)
  RETURNS TABLE (prefix cidr, estimate bigint, lower_bound bigint, upper_bound bigint, share float8)
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 20;
COMMENT ON FUNCTION cms_top_prefixes(cms, integer, bigint, integer)
  IS 'the k largest networks of one length; dyadic';

CREATE FUNCTION cms_decay(sketch cms, factor float8) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_decay(cms, float8)
  IS 'the sketch with every weight multiplied by at most 1; tracked and sample';
