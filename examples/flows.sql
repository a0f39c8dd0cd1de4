-- Creates the table flows, with a generated week of traffic from Monday 2025-03-03. Every value
-- is a hash of the row's number, so it is the same each time. For more rows, first
-- \set flows_per_day.
--
-- Most flows recur daily, give or take a percent. Three events stand out:
--   all week  198.18.0.66 scans slowly for port 22, with one small packet to each host
--   Thursday  a flood from all over 100.64.0.0/16
--   Sunday    192.0.2.7 starts to send, and 198.51.100.9 stops
\if :{?flows_per_day}
\else
  \set flows_per_day 50000
\endif

CREATE FUNCTION pg_temp.unit_random(i bigint, stream bigint) RETURNS float8
  RETURN (hashint8extended(i, stream) & 9007199254740991) / 9007199254740992::float8;

-- Rank r is about as likely as 1 / r. Ranks are scattered over the network.
CREATE FUNCTION pg_temp.skewed_address(network cidr, i bigint, stream bigint) RETURNS inet
  RETURN set_masklen(network::inet, 32)
    + floor(4e6 ^ pg_temp.unit_random(i, stream))::bigint * 2654435761 % (1 << (32 - masklen(network)));

CREATE TABLE flows (ts timestamptz, src_ip inet, dst_ip inet, src_port integer, dst_port integer,
                    proto integer, packets bigint, bytes bigint);

INSERT INTO flows
SELECT timestamptz '2025-03-03' + day * interval '1 day' + n * 86400.0 / :flows_per_day * interval '1 second',
       CASE WHEN day = 3 AND n % 8 = 0 THEN '100.64.0.0'::inet + n * 40503 / 8 % 65536
            WHEN day = 6 AND n % 150 = 1 THEN '192.0.2.7'
            WHEN day < 6 AND n % 200 = 2 THEN '198.51.100.9'
            ELSE pg_temp.skewed_address('10.0.0.0/8', flow, 1) END,
       pg_temp.skewed_address('172.16.0.0/12', flow, 2),
       1024 + flow % 60000,
       CASE WHEN n % 7 < 3 THEN 443 WHEN n % 7 = 3 THEN 53
            ELSE floor(65535 * pg_temp.unit_random(flow, 3)) END,
       CASE WHEN n % 7 = 3 THEN 17 ELSE 6 END,
       1 + bytes / 1400,
       bytes
FROM generate_series(0, 6) AS day,
     generate_series(0, :flows_per_day - 1::bigint) AS n,
     LATERAL (SELECT CASE WHEN n % 100 = 99 THEN n + day * :flows_per_day ELSE n END) AS f (flow),
     LATERAL (SELECT (40 * 2500 ^ pg_temp.unit_random(flow, 4)
                      * (0.99 + 0.02 * pg_temp.unit_random(n, 5 + day)))::bigint) AS b (bytes);

INSERT INTO flows
SELECT timestamptz '2025-03-03' + n * 100 * 86400.0 / :flows_per_day * interval '1 second',
       '198.18.0.66', '172.16.0.0'::inet + n % 1048576, 40000, 22, 6, 1, 40
FROM generate_series(0, 7 * :flows_per_day::bigint / 100 - 1) AS n;

ANALYZE flows;
