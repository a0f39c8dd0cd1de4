\echo Use "ALTER EXTENSION countmin UPDATE TO '0.3.0'" to load this file. \quit

-- A backend keeps the library that it has loaded, and knows it by its name. So every function moves
-- to this version's name, under which a session that is older than the update finds the new code.
DO $$
DECLARE
  definition text;
BEGIN
  FOR definition IN
    SELECT pg_catalog.replace(pg_catalog.pg_get_functiondef(p.oid), pg_catalog.quote_literal(p.probin),
                              pg_catalog.quote_literal('MODULE_PATHNAME'::text))
    FROM pg_catalog.pg_extension AS e
         JOIN pg_catalog.pg_depend AS d ON (d.refclassid, d.refobjid) = (e.tableoid, e.oid)
         JOIN pg_catalog.pg_proc AS p ON (d.classid, d.objid) = (p.tableoid, p.oid)
    WHERE e.extname = 'countmin' AND d.deptype = 'e' AND p.probin <> 'MODULE_PATHNAME'
  LOOP
    EXECUTE definition;
  END LOOP;
END $$;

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

-- Rollups

CREATE FUNCTION cms_create_rollup(
  name text, source regclass, time_column name, sketches text, group_by name[] DEFAULT '{}',
  steps interval[] DEFAULT '{5 min, 1 hour, 1 day}', keep interval[] DEFAULT '{2 days, 90 days}',
  lateness interval DEFAULT '1 hour', time_zone text DEFAULT NULL, replace boolean DEFAULT false
) RETURNS regclass
  AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION
  cms_create_rollup(text, regclass, name, text, name[], interval[], interval[], interval, text, boolean)
  IS 'makes a table of sketches by period, for cms_refresh to fill';

CREATE FUNCTION cms_refresh(
  rollup regclass, INOUT since timestamptz DEFAULT NULL, INOUT until timestamptz DEFAULT NULL,
  force boolean DEFAULT false, OUT source_rows bigint, OUT written bigint, OUT unchanged bigint,
  OUT merged bigint, OUT kept bigint, OUT deleted bigint
)
  AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION cms_refresh(regclass, timestamptz, timestamptz, boolean)
  IS 'brings a rollup up to date with its source, or builds a span of it again';

-- These two read the caller's temporary tables and foreign servers, which a worker cannot.

CREATE FUNCTION cms_span(
  rollup regclass, sketch name, since timestamptz DEFAULT NULL, until timestamptz DEFAULT NULL,
  matching jsonb DEFAULT NULL
) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION cms_span(regclass, name, timestamptz, timestamptz, jsonb)
  IS 'the merge of the periods that overlap a span';

CREATE FUNCTION cms_series(
  rollup regclass, sketch name, since timestamptz DEFAULT NULL, until timestamptz DEFAULT NULL,
  step interval DEFAULT NULL, k integer DEFAULT 10, keys text[] DEFAULT NULL,
  matching jsonb DEFAULT NULL
) RETURNS TABLE (
  "time" timestamptz, period tstzrange, key text, estimate bigint, lower_bound bigint,
  upper_bound bigint, per_second float8
)
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 100000 ROWS 2000;
COMMENT ON FUNCTION
  cms_series(regclass, name, timestamptz, timestamptz, interval, integer, text[], jsonb)
  IS 'for each step of a span, a row for each key and one with a NULL key for the rest';

CREATE FUNCTION cms_rollup_info(rollup regclass) RETURNS TABLE (
  source regclass, time_column name, sketches text, group_by name[], steps interval[],
  keep interval[], lateness interval, time_zone text, newest_row timestamptz,
  refreshed_until timestamptz
)
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED ROWS 1;
COMMENT ON FUNCTION cms_rollup_info(regclass) IS 'implements cms_rollups';

CREATE VIEW cms_rollups AS
  SELECT ev_class::regclass AS rollup, info.*
  FROM pg_catalog.pg_rewrite, cms_rollup_info(ev_class::regclass) AS info
  WHERE rulename OPERATOR(pg_catalog.=) 'cms_rollup';
COMMENT ON VIEW cms_rollups IS 'the definition of each rollup, and how far it is refreshed';
GRANT SELECT ON cms_rollups TO PUBLIC;

CREATE FUNCTION cms_period_start(timestamptz, timestamptz, timestamptz, interval[], timestamptz[], text)
  RETURNS timestamptz AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION
  cms_period_start(timestamptz, timestamptz, timestamptz, interval[], timestamptz[], text)
  IS 'implements cms_refresh';

CREATE FUNCTION cms_period_start(timestamp, timestamptz, timestamptz, interval[], timestamptz[], text)
  RETURNS timestamptz AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION
  cms_period_start(timestamp, timestamptz, timestamptz, interval[], timestamptz[], text)
  IS 'implements cms_refresh';

-- Forgetting

CREATE FUNCTION cms_forget(sketch cms, keys anycompatiblearray) RETURNS cms
  AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION cms_forget(cms, anycompatiblearray)
  IS 'the sketch without these keys; not for the linear methods';
