-- What all cases of the SQL fuzzer share. Each has its own tables, in the schema one.
CREATE TYPE colour AS ENUM ('red', 'green', 'blue', 'with "quotes"');
CREATE TYPE endpoint AS (ip inet, port integer);
CREATE TYPE nested AS (e endpoint, tags text[]);
CREATE TYPE span AS RANGE (subtype = float8, multirange_type_name = spans);
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE DOMAIN required AS integer NOT NULL;

-- The exact twin of a sketch is an array of its rows: the number of a key, and a weight.
CREATE TYPE entry AS (n integer, w bigint);
CREATE AGGREGATE joined(anycompatiblearray) (SFUNC = array_cat, STYPE = anycompatiblearray);
CREATE FUNCTION scaled(entries entry[], factor bigint) RETURNS entry[] IMMUTABLE PARALLEL SAFE
  RETURN ARRAY(SELECT (n, w * factor)::entry FROM unnest(entries));

-- From 0 to below `size`.
CREATE FUNCTION draw(i integer, stream integer, size integer) RETURNS integer IMMUTABLE PARALLEL SAFE
  RETURN (hashint4extended(i, stream) & 2147483647) % size;

-- It is not as stable as it says, which any role can arrange. True for `run` calls, then false.
CREATE FUNCTION flips(run integer) RETURNS boolean STABLE LANGUAGE plpgsql AS $$
BEGIN
  RETURN set_config('fuzz.phase', (current_setting('fuzz.phase')::integer + 1)::text, false)::integer / run % 2 = 0;
END $$;

-- Moves rows from a cursor to the table built.
CREATE FUNCTION drain(rows_from refcursor, most integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  fetched record;
BEGIN
  FOR n IN 1..most LOOP
    FETCH rows_from INTO fetched;
    EXIT WHEN NOT FOUND;
    INSERT INTO built VALUES (fetched.id, fetched.s);
  END LOOP;
END $$;

-- The statement may be refused, but not with an internal error.
CREATE FUNCTION attempt(statement text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE statement;
EXCEPTION WHEN OTHERS THEN
  IF SQLSTATE LIKE 'XX%' THEN RAISE; END IF;
END $$;

-- The functions of the extension that SQL can call.
CREATE VIEW callable AS
  SELECT proname AS name, pronargdefaults AS defaults,
         ARRAY(SELECT coalesce(proargnames[n], '') || ':' || type::regtype
               FROM unnest(proargtypes) WITH ORDINALITY AS a (type, n)) AS arguments
  FROM pg_proc AS p JOIN pg_depend ON classid = p.tableoid AND objid = p.oid AND deptype = 'e'
  WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'countmin')
    AND NOT (proargtypes::regtype[] || prorettype::regtype) && '{internal,cstring,cstring[],trigger,event_trigger}';
