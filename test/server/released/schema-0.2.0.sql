-- What a user of release 0.2.0 has besides: samples, decayed sketches and columns with a shape.
CREATE TABLE golden2 (LIKE golden);
\copy golden2 FROM 'format2.tsv'

CREATE TABLE typed (day integer, fine cms(0.0001), drill cms(sample), ranges cms(dyadic, 0.01), faded cms(sample));
INSERT INTO typed
  SELECT day, cms_agg(ip, bytes, cms_empty(0.0001)), cms_agg((ip, port), bytes, cms_empty(0.01, method => 'sample')),
         cms_agg(port, bytes, cms_empty(0.01, method => 'dyadic')),
         cms_decay(cms_agg(ip, 1, cms_empty(0.05, method => 'sample')), 0.7)
  FROM flows GROUP BY 1;
CREATE VIEW sliding AS
  SELECT day, cms_merge_agg(fine) OVER two AS fine, cms_merge_agg(drill) OVER two AS drill
  FROM typed WINDOW two AS (ORDER BY day ROWS 1 PRECEDING);

CREATE TABLE later AS
  SELECT s FROM golden2 UNION SELECT unnest(ARRAY[drill, faded, cms_decay(fine, 0.9)]) FROM typed;
CREATE INDEX ON later USING hash (s);
CREATE UNIQUE INDEX later_small ON later (s) WHERE length(cms_send(s)) < 2000;
