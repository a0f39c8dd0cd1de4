-- Sizes and arguments at and past their limits.

SELECT width, depth, capacity FROM cms_info(cms_empty(epsilon => 1e-4, delta => 1e-4))
UNION ALL SELECT width, depth, capacity FROM cms_info(cms_empty(width => 1000, depth => 3, capacity => 7))
UNION ALL SELECT width, depth, capacity FROM cms_info(cms_empty(width => 16777216, depth => 2, capacity => 1048576))
UNION ALL SELECT width, depth, capacity FROM cms_info(cms_empty(depth => 64));

-- The least shape still works.
SELECT method, cms_total(s), cms_norm(s, 2) >= 0 AS norm, (SELECT count(*) >= 0 FROM cms_top(s, 1)) AS top
FROM shapes, LATERAL (SELECT cms_agg(i, 1, cms_empty(method => method, width => 1, depth => 1, capacity => 1))::text::cms AS s
                      FROM generate_series(1, 1000) AS i) AS least;

-- Rounding does not make a counter overflow.
SELECT cms_total(cms_scale(cms_agg(i, 1000003, cms_empty(width => 1, capacity => 1)), 9223372036854775807 / 1000003000))
FROM generate_series(1, 1000) AS i;

\pset format unaligned
\pset tuples_only
SELECT refusals(
  'cms_empty(width => 0)', 'cms_empty(width => 16777217)', 'cms_empty(depth => -1)', 'cms_empty(depth => 65)',
  'cms_empty(capacity => 1048577)', 'cms_empty(width => 4294967296, depth => 4294967296)',
  'cms_empty(width => 16777216, depth => 64)', $$cms_empty(1e-5, method => 'signed')$$,
  $$cms_empty(method => 'signed', key_bytes => 256)$$, $$cms_empty(method => 'other')$$,
  'cms_empty(0)', $$cms_empty('NaN')$$, 'cms_empty(1e-300)', 'cms_empty(delta => 1)', 'cms_empty(delta => 1e-300)',
  'cms_heavy(cms_empty(), 0)', $$cms_heavy(cms_empty(), 'NaN')$$, 'cms_heavy(cms_empty(), 1.5)', 'cms_heavy(cms_empty(), 1)',
  'cms_above(cms_empty(), 0)', 'cms_top(cms_empty(), -1)', 'cms_top(cms_empty(), 1048576)',
  'cms_residual(cms_empty(), 1048577)', 'cms_norm(cms_empty(), 3)');
