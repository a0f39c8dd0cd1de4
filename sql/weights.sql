-- Weights of other types than the integers, and the hints for those that are refused.

SELECT cms_agg(port, bytes) = ALL (ARRAY[cms_agg(port, bytes::float8), cms_agg(port, bytes::real)]) AS same FROM flows;
SELECT cms_total(cms_agg('a'::text, round(1500.2::float8))) AS rounded,
       cms_total(cms_agg(1, 2::float8 ^ 63 - 1024)) AS largest, cms_total(cms_agg(1, (2 ^ 40)::real)) AS every_digit,
       cms_total(cms_agg(1, -3::float8, cms_empty(method => 'signed'))) AS negative, cms_agg(1, '-0'::float8) = cms_empty() AS zero;

-- cms_add takes a float through a cast. A second signature would change the type of this parameter.
PREPARE add_untyped AS SELECT cms_add(NULL, 1, $1);
SELECT parameter_types, cms_total(cms_add(NULL, 1, round(1500.2::float8)::numeric)) FROM pg_prepared_statements;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  'cms_agg(1, 0.1::real)', 'cms_agg(1, 1e-300::float8)', $$cms_agg(1, 'NaN'::float8)$$, $$cms_agg(1, '-Infinity'::real)$$,
  'cms_agg(1, 2::float8 ^ 63)', 'cms_agg(1, 1e300::float8)', 'cms_agg(1, 18446744073709551615)', 'cms_add(NULL, 1, 18446744073709551615)',
  $$cms_agg(1, interval '1 minute')$$, 'cms_agg(1, cms_empty())', $$cms_agg(1, 'dyadic')$$);

-- What a hint names works.
SELECT weight, follow_hint(format('cms_agg(1, %s)', weight), '\w+\([^ ]*(?: FROM )?weight.*\)|weight::\w+',
                           format('cms_total(cms_agg(1, %%s)) FROM (SELECT %s AS weight) AS w', weight))
FROM unnest(ARRAY[$$interval '1 minute 0.4 seconds'$$, $$time '01:00'$$, 'true', '7::money', $$jsonb '8'$$, $$varchar '9'$$,
                  '18446744073709551615', '2::float8 ^ 64', $$float8 'NaN'$$, $$numeric '-Infinity'$$]) AS weight;
SELECT (cms_info(follow_hint($$cms_agg(1, 'dyadic')$$, 'cms_agg.*\)', '%s FROM (SELECT 1 AS key) AS k')::cms)).method;
