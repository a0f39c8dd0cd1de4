\echo Use "ALTER EXTENSION countmin UPDATE TO '0.3.0'" to load this file. \quit

-- Distinct counts

CREATE FUNCTION cms_spread_transition(internal, "any", "any") RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1;
COMMENT ON FUNCTION cms_spread_transition(internal, "any", "any")
  IS 'aggregate transition function';

CREATE FUNCTION cms_spread_transition(internal, "any", "any", cms) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1;
COMMENT ON FUNCTION cms_spread_transition(internal, "any", "any", cms)
  IS 'aggregate transition function';

CREATE AGGREGATE cms_spread_agg(key "any", item "any") (
  SFUNC = cms_spread_transition, STYPE = internal, SSPACE = 48, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_spread_agg("any", "any")
  IS 'a sketch of the number of distinct items of each key';

CREATE AGGREGATE cms_spread_agg(key "any", item "any", shape cms) (
  SFUNC = cms_spread_transition, STYPE = internal, SSPACE = 48, FINALFUNC = cms_final,
  COMBINEFUNC = cms_combine, SERIALFUNC = cms_serialize, DESERIALFUNC = cms_deserialize,
  PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_spread_agg("any", "any", cms)
  IS 'a sketch of the number of distinct items of each key, in the shape of another sketch';
