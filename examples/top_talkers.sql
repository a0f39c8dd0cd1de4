-- The input of top_talkers.pl. top_ten() is the first recipe in docs/recipes/dashboards.md.
SELECT extract(epoch FROM time), metric, value FROM top_ten('2025-03-03', '2025-03-10', '3 hours');
