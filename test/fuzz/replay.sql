-- The key decoders need a server, so the sketches that the fuzzer got accepted come here, on
-- standard input. Every key that they list must print, and read back as the same key.
SET client_min_messages = error;
CREATE TABLE accepted (sketch cms);
\copy accepted FROM pstdin

DO $$
DECLARE
  each cms;
  keys bigint := 0;
  hit record;
BEGIN
  FOR each IN SELECT sketch FROM accepted LOOP
    BEGIN
      PERFORM cms_info(each), cms_total(each);
      FOR hit IN SELECT * FROM cms_top(each, 100) LOOP
        ASSERT cms_estimate(each, hit.key) = hit.estimate, format('key %s of %s', hit.key, each);
        keys := keys + 1;
      END LOOP;
      PERFORM cms_breakdown(each, ARRAY(SELECT key FROM cms_top(each, 3)));
      PERFORM cms_inner_product(each, each), cms_estimate(each, cms_quantile(each, 0.5));
      PERFORM cms_heavy_prefixes(each, 0.3);
    EXCEPTION
      -- The core's own refusals. Any other error fails the run.
      WHEN feature_not_supported OR datatype_mismatch OR program_limit_exceeded THEN NULL;
      WHEN data_exception THEN
        IF SQLSTATE NOT IN ('22000', '22003', '22023') THEN RAISE; END IF;
    END;
  END LOOP;
  ASSERT keys > 0;
  RAISE INFO '% keys of % sketches read back', keys, (SELECT count(*) FROM accepted);
END $$;
