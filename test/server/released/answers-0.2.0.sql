-- What the stored values of schema-0.2.0.sql say. Of a sample, the keys and weights must stay.
SELECT md5(s::bytea), cms_hash(s), cms_hash_extended(s, 7), cms_total(s),
       (SELECT md5(string_agg(key || estimate, ',' ORDER BY key COLLATE "C")) FROM cms_top(s, 9999))
FROM later ORDER BY s;

SELECT day, md5(string_agg(r::text, ',' ORDER BY ip, port))
FROM typed, cms_rows(drill) AS r (ip inet, port integer, bytes bigint) GROUP BY 1 ORDER BY 1;

SELECT day, cms_sum(fine, '{10.0.0.200,10.0.0.201}'), cms_range(ranges, 2, 9) FROM typed ORDER BY 1;

SELECT format_type(atttypid, atttypmod) FROM pg_attribute
WHERE attrelid = 'typed'::regclass AND attnum > 0 ORDER BY attnum;

PREPARE since_0_2_0 AS
  SELECT cms_sum($1, $2), cms_breakdown($3, $4), cms_top_prefixes($5, $6, $7, $8), cms_decay($9, $10);
SELECT parameter_types FROM pg_prepared_statements WHERE name = 'since_0_2_0';
