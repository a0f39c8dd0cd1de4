-- The input of top_talkers.pl. The rollup is the first recipe in docs/recipes/dashboards.md.
SELECT extract(epoch FROM time), coalesce(key, 'other'), 8 * per_second
FROM cms_series('sources', 'sent', '2025-03-03', '2025-03-10', '3 hours');
