-- What the recipes claim, against exact SQL. docs.pl runs each query after the recipe with that
-- heading and expects true. shown_1, shown_2 and so on are the results that the recipe shows.
-- A claim that needs other rows adds them in a transaction that it does not commit.

-- ## countmin
WITH span AS (SELECT * FROM flows WHERE ts >= '2025-03-05' AND ts < '2025-03-09 18:30')
SELECT bool_and(sent IS NOT DISTINCT FROM pg_size_pretty(bytes))
FROM shown_1 FULL JOIN (SELECT host(src_ip) AS key, sum(bytes) AS bytes FROM span GROUP BY src_ip
                        HAVING sum(bytes) >= 0.015 * (SELECT sum(bytes) FROM span)) AS exact USING (key);

-- ## The tables to start from
SELECT bool_and(cms_total(sent) = bytes AND cms_total(received) = bytes)
       AND sum(bytes) = (SELECT sum(bytes) FROM flows)
       AND bool_and(upper(period) - lower(period) = '5 min') FILTER (WHERE lower(period) >= '2025-03-08')
       AND bool_and(upper(period) - lower(period) = '1 hour') FILTER (WHERE lower(period) < '2025-03-07 23:00')
FROM talkers, LATERAL (SELECT sum(bytes) AS bytes FROM flows WHERE ts >= lower(period) AND ts < upper(period)) AS exact;

-- ## From nfdump
SELECT (count(*), min(started), max(ended), sum(bytes), sum(reply_bytes))
     = (4, '2025-03-10 07:16Z', '2025-03-10 10:16:01Z', 87880, 10896708)
FROM records;

-- ## Two-way records
SELECT ARRAY(SELECT (key::inet, estimate::numeric) FROM shown_1)
     = ARRAY(SELECT (ip, sum(bytes))
             FROM (SELECT src_ip, bytes FROM records UNION ALL SELECT dst_ip, reply_bytes FROM records) AS ends (ip, bytes)
             GROUP BY ip ORDER BY sum(bytes) DESC LIMIT 2);

-- ## Flows that last hours
SELECT (sum(bytes), sum(packets)) = (87880 + 10896708, 1084 + 7568)
       AND max(bytes) = ceil(10896480 * 300.0 / 10801.0)
       AND cms_total(cms_span('talkers', 'sent', '2025-03-10')) = sum(bytes)
FROM flows WHERE ts >= '2025-03-10';

-- ## From pmacct's files
SELECT (min(started), sum(bytes) FILTER (WHERE src_ip = '192.0.2.1')) = ('2025-03-10 09:46:40Z', 4404) FROM one_way;

-- ## Times as epoch numbers
ANALYZE log;
BEGIN;
INSERT INTO log SELECT max(seconds) + 1, '192.0.2.1', 1234 FROM log;
SELECT seq_scan FROM pg_stat_xact_user_tables WHERE relname = 'log' \gset
SELECT cms_refresh('log_talkers') \gset
SELECT seq_scan = :seq_scan AND idx_scan > 0 AS by_index FROM pg_stat_xact_user_tables WHERE relname = 'log' \gset
SELECT :'by_index' AND cms_total(cms_span('log_talkers', 'sent')) = sum(bytes) FROM log;

-- ## Is a rank certain?
SELECT ARRAY(SELECT key::inet FROM shown_1 WHERE ahead_of_the_rest)
     = ARRAY(SELECT src_ip FROM flows WHERE ts >= '2025-03-07 14:00' AND ts < '2025-03-09 18:30'
             GROUP BY 1 ORDER BY sum(bytes) DESC LIMIT 3);

-- ## One address
SELECT bool_and(added BETWEEN bytes AND merged) AND sum(added - bytes) < sum(merged - bytes) / 2
FROM (SELECT src_ip, sum(bytes) AS bytes FROM flows GROUP BY 1 ORDER BY hashinet(src_ip) LIMIT 20) AS exact,
     cms_span('talkers', 'sent') AS week, cms_estimate(week, src_ip) AS merged,
     LATERAL (SELECT sum(cms_estimate(sent, src_ip)) AS added FROM talkers) AS periods;

-- ## Either end of a flow
SELECT bool_and(coalesce(abs(percent - 100 * share) < 0.1 AND share >= 0.04, false))
FROM shown_1 FULL JOIN (SELECT host(ip) AS key, sum(bytes) / (SELECT sum(bytes) FROM flows) AS share
                        FROM flows, LATERAL (VALUES (src_ip), (dst_ip)) AS ends (ip) GROUP BY ip) AS exact USING (key)
WHERE percent IS NOT NULL OR share >= 0.04;

-- ## A rolling 30 days
SET TimeZone = 'Pacific/Auckland';
SELECT bool_and((total, top_talker, sent) = (pg_size_pretty(everyone), host(src_ip), pg_size_pretty(bytes)))
FROM shown_1, LATERAL (SELECT src_ip, sum(bytes) AS bytes, sum(sum(bytes)) OVER () AS everyone
                       FROM flows WHERE (ts AT TIME ZONE 'UTC')::date BETWEEN day - 29 AND day
                       GROUP BY 1 ORDER BY 2 DESC LIMIT 1) AS exact;

-- ## Top pairs
SELECT ARRAY(TABLE shown_1)
     = ARRAY(SELECT (src_ip, dst_ip)::text FROM flows GROUP BY src_ip, dst_ip ORDER BY sum(bytes) DESC LIMIT 3);

-- ## All ports
SELECT bool_and(received IS NOT DISTINCT FROM pg_size_pretty(bytes))
FROM shown_1 FULL JOIN (SELECT dst_port AS port, sum(bytes) AS bytes FROM flows GROUP BY 1
                        HAVING sum(bytes) >= 0.01 * (SELECT sum(bytes) FROM flows)) AS exact USING (port);

-- ## The top ten over time
BEGIN;
INSERT INTO flows (ts, src_ip, bytes)
VALUES ('2025-03-09 23:30', '2001:db8:1:2::1', 4e7), ('2025-03-09 23:30', '2001:db8:1:3::1', 4e7),
       ('2025-03-09 23:30', '2001:db8:2::1', 6e7), ('2025-03-09 23:30', 'fd00::1', 5e7);
SELECT cms_refresh('sources') \gset
WITH keyed AS (
  SELECT date_bin('3 hours', ts, '2025-03-03') AS time, bytes,
         CASE WHEN src_ip << '10.0.0.0/8' OR src_ip = 'fd00::1' THEN src_ip
              WHEN src_ip << '2001:db8:1::/48' THEN '2001:db8:1::/48'
              WHEN src_ip << '2001:db8:2::/48' THEN '2001:db8:2::/48'
              ELSE network(set_masklen(src_ip, 16)) END AS key
  FROM flows
),
exact AS (
  SELECT time, coalesce(abbrev(top.key), 'other') AS metric, 8.0 * sum(bytes) / 10800 AS value
  FROM keyed LEFT JOIN (SELECT key FROM keyed GROUP BY 1 ORDER BY sum(bytes) DESC LIMIT 10) AS top USING (key)
  GROUP BY 1, 2
),
series AS (
  SELECT time, lag(time) OVER () AS previous, coalesce(key, 'other') AS metric, 8 * per_second AS value
  FROM cms_series('sources', 'sent', '2025-03-03', '2025-03-10', '3 hours')
)
-- 60 bits a second are a thousandth of the traffic.
SELECT count(*) = 56 * 11 AND bool_and(time >= previous) AND max(abs(series.value - coalesce(exact.value, 0))) < 60
FROM series FULL JOIN exact USING (time, metric);

-- ## Host names
SELECT ARRAY(SELECT (host, sent) FROM shown_1)
     = ARRAY(SELECT (coalesce(name, host(src_ip)), pg_size_pretty(sum(bytes))) FROM flows LEFT JOIN hosts ON ip = src_ip
             GROUP BY name, src_ip ORDER BY sum(bytes) DESC LIMIT 2);

-- ## Bytes for a list of addresses
SELECT bool_and(bytes BETWEEN lower_bound AND upper_bound)
FROM lists, cms_span('talkers', 'sent') AS sent, cms_sum(sent, addresses),
     LATERAL (SELECT coalesce(sum(bytes), 0) AS bytes FROM flows JOIN unnest(addresses) AS src_ip USING (src_ip)) AS exact;

-- ## Top /24s
SELECT bool_and(coalesce(abs(mb - bytes / 1e6) < 1, false))
FROM shown_1 FULL JOIN (SELECT network(set_masklen(src_ip, 24)) AS prefix, sum(bytes) AS bytes
                        FROM flows GROUP BY 1 ORDER BY 2 DESC LIMIT 3) AS exact USING (prefix);

-- ## A trending list
SELECT bool_and(bytes BETWEEN lower_bound AND upper_bound)
FROM (SELECT src_ip, sum(bytes * weight) AS bytes
      FROM (SELECT period, 0.5::float8 ^ (extract(epoch FROM '2025-03-10' - lower(period)) / 86400) AS weight
            FROM talkers OFFSET 0) AS ages
           JOIN flows ON ts >= lower(period) AND ts < upper(period)
      GROUP BY 1 ORDER BY 2 DESC LIMIT 500) AS exact,
     recent, cms_bounds(faded, src_ip);

-- ## A rollup for questions that nobody planned
SELECT (count(*), sum(weight)) = (20000, (SELECT sum(bytes) FROM flows WHERE ts >= '2025-03-08'))
FROM sampled('bytes', '2025-03-08');

-- ## The ports and peers of one host
BEGIN;
INSERT INTO flows (ts, src_ip, dst_ip, dst_port, packets, bytes)
SELECT '2025-03-09 23:30', '10.55.121.177', inet '172.16.0.0' + i, hashint4(i) & 65535, 1, 200000
FROM generate_series(1, 100000) AS i;
SELECT cms_refresh('samples') \gset
SELECT count(*) >= 2 AND bool_and(abs(mb - bytes / 1e6) <= least(give_or_take, 1 + bytes / 2e6))
FROM (SELECT mb, give_or_take, sum(bytes) AS bytes FROM shown_1 JOIN flows USING (dst_port)
      WHERE src_ip = '10.55.121.177' GROUP BY dst_port, 1, 2) AS answers;

-- ## Top /24s of one service
SELECT bool_and(coalesce(abs(mb - bytes / 1e6) <= give_or_take, false))
FROM shown_1 FULL JOIN (SELECT network(set_masklen(src_ip, 24)) AS prefix, sum(bytes) AS bytes
                        FROM flows WHERE dst_port = 443 GROUP BY 1 ORDER BY 2 DESC LIMIT 3) AS exact USING (prefix);

-- ## Bytes for each customer
SELECT bool_and(bytes / 1e6 BETWEEN at_least AND at_most) AS as_shown
FROM shown_1 JOIN (SELECT name, coalesce(sum(bytes), 0) AS bytes
                   FROM customers LEFT JOIN flows ON src_ip <<= prefix GROUP BY 1) AS exact USING (name) \gset
-- Most of these customers are too small to have a row.
BEGIN;
TRUNCATE customers;
INSERT INTO customers SELECT DISTINCT p::text, p FROM flows, network(set_masklen(src_ip, 24)) AS p WHERE src_ip << '10.0.0.0/13';
ANALYZE customers;
SELECT :'as_shown' AND avg((bytes / 1e6 BETWEEN at_least AND at_most)::integer) > 0.99
FROM shown_1 JOIN (SELECT network(set_masklen(src_ip, 24))::text AS name, sum(bytes) AS bytes
                   FROM flows GROUP BY 1) AS exact USING (name);

-- ## Packets and flows beside bytes
SELECT max(greatest(abs(1e6 * mb / exact.bytes - 1), abs(s.packets / exact.packets - 1), abs(s.flows / exact.flows - 1))) < 0.1
FROM shown_1 AS s JOIN (SELECT src_ip, sum(bytes) AS bytes, sum(packets) AS packets, count(*) AS flows
                        FROM flows GROUP BY 1) AS exact USING (src_ip);

-- ## What is new today
SELECT ARRAY(SELECT key::inet FROM shown_1 ORDER BY 1)
     = ARRAY(SELECT src_ip FROM flows GROUP BY 1
             HAVING min(ts) >= '2025-03-09' AND sum(bytes) >= 0.002 * (SELECT sum(bytes) FROM flows WHERE ts >= '2025-03-09')
             ORDER BY 1);

-- ## What moved between two days
SELECT bool_and(change_mb IS NOT DISTINCT FROM round(bytes / 1e6))
FROM shown_1 FULL JOIN (SELECT host(src_ip) AS key, sum(CASE WHEN ts >= '2025-03-09' THEN bytes ELSE -bytes END) AS bytes
                        FROM flows WHERE ts >= '2025-03-08' GROUP BY src_ip
                        ORDER BY abs(sum(CASE WHEN ts >= '2025-03-09' THEN bytes ELSE -bytes END)) DESC LIMIT 2) AS exact
     USING (key);

-- ## Heavy changers
SELECT max(abs(pg_size_bytes(change) / bytes - 1)) < 0.01
FROM shown_1, LATERAL (SELECT sum(CASE WHEN ts >= '2025-03-09' THEN bytes ELSE -bytes END) AS bytes
                       FROM flows WHERE ts >= '2025-03-08' AND src_ip = key::inet) AS exact;

-- ## A flood spread over a /16
SELECT bool_and(percent = floor(100 * inside / everyone))
FROM shown_1, LATERAL (SELECT sum(bytes) FILTER (WHERE src_ip <<= prefix) AS inside, sum(bytes) AS everyone
                       FROM flows WHERE ts::date = day::date) AS exact;

-- ## Scanners
WITH daily AS (SELECT DISTINCT ON (ts::date) src_ip FROM flows GROUP BY ts::date, src_ip
               ORDER BY ts::date, count(DISTINCT dst_ip) DESC)
SELECT bool_and(coalesce(exact.hosts BETWEEN lower_bound AND upper_bound, false))
       AND '10.55.121.177' = ALL (TABLE daily)
FROM shown_1 FULL JOIN (SELECT src_ip AS source, count(DISTINCT dst_ip) AS hosts FROM flows
                        GROUP BY 1 ORDER BY 2 DESC LIMIT 2) AS exact USING (source);

-- ## Port scans
SELECT bool_and(coalesce(abs(shown_1.ports - exact.ports) < 0.2 * exact.ports, false))
FROM shown_1 FULL JOIN (SELECT (src_ip, dst_ip)::text AS key, count(DISTINCT dst_port) AS ports FROM flows
                        GROUP BY src_ip, dst_ip HAVING count(DISTINCT dst_port) >= 500) AS exact USING (key);

-- ## The victims of a flood
SELECT bool_and(host = '172.16.0.2' AND exact BETWEEN lower_bound AND upper_bound) AND max(exact) = 20000
FROM shown_1, LATERAL (SELECT count(DISTINCT src_ip) AS exact FROM flows WHERE dst_ip = host::inet AND ts::date = day) AS e;

-- ## The talkers without the known servers
SELECT ARRAY(SELECT (key::inet, percent)::text FROM shown_1)
     = ARRAY(SELECT (src_ip, round(100 * sum(bytes) / sum(sum(bytes)) OVER (), 1))::text
             FROM flows WHERE src_ip NOT IN (TABLE servers) GROUP BY src_ip ORDER BY sum(bytes) DESC LIMIT 2);

-- ## Erasing an address
-- Then others, in a rollup with row keys, after Monday's rows are gone. Each is the start of a third.
SET client_min_messages = error;
DO $$ BEGIN
  PERFORM cms_create_rollup('traffic', 'flows', 'ts', 'cms_agg(src_ip, bytes) AS sent, cms_agg((src_ip, dst_ip), bytes) AS pairs',
                            steps => '{1 hour, 1 day}', keep => '{2 days}');
END $$;
INSERT INTO flows (ts, src_ip, dst_ip, bytes)
  SELECT ts, src::inet, dst::inet, 50000000 FROM unnest('{2025-03-03 10:00, 2025-03-05 10:00, 2025-03-09 10:00, 2025-03-09 23:30}'::timestamptz[]) AS ts,
    (VALUES ('203.0.113.1', '::1'), ('::1', '203.0.113.1'), ('203.0.113.10', '::1'), ('2001:db8::1', '2001:db8::10')) AS v (src, dst);
DO $$ BEGIN PERFORM cms_refresh('traffic'); END $$;
CREATE TEMP TABLE exact AS SELECT src_ip, sum(bytes) AS bytes FROM flows WHERE src_ip NOT IN ('203.0.113.1', '2001:db8::1') GROUP BY 1;
DELETE FROM flows WHERE ts < '2025-03-04';
CREATE TEMP TABLE before AS SELECT period, xmin AS version FROM traffic;
CREATE TEMP VIEW named AS
  SELECT FROM traffic, unnest(ARRAY[sent, pairs]) AS s, cms_top(s, 1000)
  WHERE key ~ '(^|[(,])(198.51.100.9|203.0.113.1|2001:db8::1)($|[,)])';
CREATE TEMP TABLE checks AS SELECT count(*) = 4 * 5 AS holds FROM named;
INSERT INTO checks SELECT count(*) = 0 FROM talkers, cms_top(sent, 1000) WHERE key = '198.51.100.9';
CALL erase('203.0.113.1');
CALL erase('2001:db8::1');
INSERT INTO checks SELECT count(*) = 4 FROM traffic JOIN before USING (period) WHERE traffic.xmin <> version;
INSERT INTO checks SELECT count(*) = 0 FROM named;
-- A late row is still taken, and three more days turn the hours into days.
INSERT INTO flows (ts, src_ip, bytes) VALUES ('2025-03-09 23:40', '192.0.2.200', 1e8);
DO $$ BEGIN PERFORM cms_refresh('traffic'); END $$;
INSERT INTO checks SELECT cms_estimate(cms_span('traffic', 'sent'), '192.0.2.200') >= 1e8;
INSERT INTO flows (ts, src_ip, bytes) VALUES ('2025-03-13', '192.0.2.201', 1);
DO $$ BEGIN PERFORM cms_refresh('traffic'); END $$;
SELECT (SELECT bool_and(holds) FROM checks) AND NOT EXISTS (TABLE named) AND (SELECT count(*) FROM traffic) = 8
       AND bool_and(bytes BETWEEN lower_bound AND upper_bound)
FROM cms_span('traffic', 'sent') AS s, exact, cms_bounds(s, src_ip);
