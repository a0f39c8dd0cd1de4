# Input under the first release's catalog, and while a parallel worker fails.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(start_node);

my $node = start_node('input');
my $file = PostgreSQL::Test::Utils::tempdir() . '/stored';

$node->safe_psql('postgres', 'CREATE DATABASE old');
is($node->safe_psql('old', <<~"SQL"), '3|3', 'input works before the extension is updated');
    CREATE EXTENSION countmin VERSION '0.1.0';
    CREATE TABLE stored AS SELECT cms_add(NULL, 'a', 3)::text::cms AS s;
    COPY stored TO '$file' (FORMAT binary);
    COPY stored FROM '$file' (FORMAT binary);
    SELECT min(cms_total(s)), max(cms_total(cms_in(cms_out(s)))) FROM stored;
    SQL
is($node->safe_psql('old', <<~'SQL'), '6', 'after the update, an old column takes a shape');
    ALTER EXTENSION countmin UPDATE;
    ALTER TABLE stored ALTER s TYPE cms(0.001), ADD many cms(0.001)[];
    SELECT sum(cms_total(s)) FROM stored;
    SQL

# The leader does little but read a long text, so that is where the worker's error finds it.
$node->safe_psql('postgres', <<~'SQL');
    CREATE TABLE numbers WITH (parallel_workers = 1) AS SELECT generate_series(1, 100000) AS i;
    CREATE FUNCTION in_leader(leader integer, i integer) RETURNS text PARALLEL SAFE LANGUAGE plpgsql AS $$
    BEGIN
      IF pg_backend_pid() = leader THEN RETURN current_setting('test.sketch'); END IF;
      PERFORM pg_sleep(0.05);
      RAISE invalid_binary_representation USING MESSAGE = 'from the worker', DETAIL = 'its detail';
    END $$;
    SQL
my (undef, undef, $errors) = $node->psql('postgres', <<~'SQL' . <<~'SQL' x 5, on_error_stop => 0);
    \set VERBOSITY verbose
    SET parallel_setup_cost = 0;
    SELECT set_config('test.sketch', cms_agg(i, i, cms_empty(0.00001))::text, false), pg_backend_pid() AS leader FROM numbers \gset
    SQL
    SELECT count(in_leader(:leader, i)::cms) FROM numbers;
    SQL
is(scalar(() = $errors =~ /22P03:\ from\ the\ worker\nDETAIL:\ +its\ detail\nCONTEXT/gx),
    5, q{a worker's error passes through cms_in unchanged})
  or diag $errors;

done_testing();
