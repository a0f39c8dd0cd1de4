# Runs the SQL that the docs show, and compares the output that they show. What the recipes claim is
# checked against exact SQL, by the queries in data/claims.sql.
use strict;
use warnings;

use File::Basename qw(basename);
use IPC::Run       qw(run);
use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout doc_blocks has_extension load_flows start_node);

my $has_cron = has_extension('pg_cron');
my $node     = start_node('docs',
    conf => "jit = off\nmax_parallel_workers_per_gather = 0\n" . ($has_cron ? <<~'CONF' : q{}));
    shared_preload_libraries = pg_cron
    cron.database_name = 'loading'
    cron.use_background_workers = on
    CONF
load_flows($node);
chdir checkout('test/server/data') or BAIL_OUT("no data: $!");
my (undef, %claims) = split /^--\ \#\#\ (.*)\n/mx, slurp_file('claims.sql');

sub block_under {
    my ($page, $heading) = @_;
    return (grep { $_->{heading} eq $heading } doc_blocks($page))[0]->{sql};
}

sub run_block {
    my ($database, $block, $name) = @_;
  SKIP: {
        skip 'pg_cron is not installed', 1 if $block->{sql} =~ /pg_cron/x && !$has_cron;
        my ($status, $output, $errors) = $node->psql($database,
            "\\pset format aligned\n\\pset tuples_only off\n\\pset footer off\n$block->{sql}");
        is($status,                  0,                "$name: runs") or diag $errors;
        is($output =~ s/[ ]+$//mgrx, $block->{output}, "$name: output") if defined $block->{output};
        is($errors,                  q{}, "$name: no warning or notice") if $name =~ /recipes/x;
    }
    return;
}

# What a block shows is the result of its last statement.
sub check_claim {
    my ($database, $claim, $name, @blocks) = @_;
    my @queries = map { (split /;\n/x, $_->{sql})[-1] } grep { defined $_->{output} } @blocks;
    my @views   = map { "CREATE TEMP VIEW shown_$_ AS $queries[$_ - 1];\n" } 1 .. @queries;
    is($node->safe_psql($database, join q{}, @views, $claim), 't', "$name: agrees with exact SQL");
    return;
}

# Each page gets a database that is named after it.
sub run_page {
    my ($page, $template) = @_;
    my @blocks   = doc_blocks($page) or return;
    my $database = lc(basename($page, '.md')) =~ tr/-/_/r;
    $node->safe_psql('template1', "CREATE DATABASE $database TEMPLATE $template");
    for my $block (@blocks) {
        my $heading = $block->{heading};
        my @recipe  = grep { $_->{heading} eq $heading } @blocks;
        run_block($database, $block, "$page, $heading");
        next if $block != $recipe[-1] || !$claims{$heading};
        check_claim($database, delete $claims{$heading}, "$page, $heading", @recipe);
    }
    return;
}

sub pages_in {
    my ($folder) = @_;
    return map { "$folder/" . basename($_) } glob checkout("$folder/*.md");
}

sub check_picture {
    my $series = $node->safe_psql('dashboards', slurp_file(checkout('examples/top_talkers.sql')));
    run([ $^X, checkout('examples/top_talkers.pl') ], \$series, \my $svg);
    ok($svg eq slurp_file(checkout('docs/top-talkers.svg')), 'tools/chart draws the same picture');
    return;
}

sub check_empty_export {
    my ($copy) = block_under('docs/recipes/loading.md', 'From nfdump') =~ /^(\\copy.*)/mx;
    my $file = PostgreSQL::Test::Utils::tempdir() . '/empty.csv';
    append_to_file($file, "No matching flows\n");
    $copy =~ s/nfdump[.]csv/$file/x;
    is($node->safe_psql('loading', "$copy\nSELECT count(*) FROM new_flows"),
        0, 'an export of no flows loads nothing');
    return;
}

sub wal_of_insert {
    my ($triggers) = @_;
    return $node->safe_psql('loading', <<~"SQL");
        BEGIN;
        $triggers
        CREATE TEMP TABLE batch AS SELECT * FROM flows WHERE date_trunc('hour', ts) = '2025-03-04' LIMIT 2000;
        SELECT pg_current_wal_insert_lsn() AS start \\gset
        INSERT INTO flows TABLE batch;
        SELECT pg_current_wal_insert_lsn() - :'start';
        ROLLBACK;
        SQL
}

sub check_trigger_costs {
    my $by_statement = wal_of_insert(q{});
    my $by_row       = wal_of_insert(<<~'SQL');
        DROP TRIGGER add_to_hourly ON flows;
        CREATE FUNCTION add_row() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
          UPDATE hourly SET talkers = cms_add(talkers, NEW.src_ip, NEW.bytes) WHERE hour = date_trunc('hour', NEW.ts);
          RETURN NULL;
        END $$;
        CREATE TRIGGER add_row AFTER INSERT ON flows FOR EACH ROW EXECUTE FUNCTION add_row();
        SQL
    note "bytes of WAL: $by_statement with a statement trigger, $by_row with a row trigger";
    cmp_ok($by_row / $by_statement, '>', 50, 'a row trigger writes far more WAL');
    return;
}

# A job for @reboot runs when the server starts, which spares the wait for a full minute.
sub check_schedule {
    $node->safe_psql('loading', <<~'SQL');
        INSERT INTO new_flows (ts, src_ip, bytes) VALUES ('2025-03-11', '192.0.2.1', 1234);
        UPDATE cron.job SET schedule = '@reboot' WHERE jobname = 'roll up';
        SQL
    $node->restart;
    my $done = q{SELECT cms_total(talkers) = 1234 FROM hourly WHERE hour = '2025-03-11'};
    ok($node->poll_query_until('loading', $done), 'pg_cron runs the rollup');
    return;
}

# The shards_ tests run the remaining page.
run_page($_, 'postgres') for grep { !/scale-out/x } 'README.md', pages_in('docs');
run_page($_, 'recipes') for pages_in('docs/recipes');
is_deeply([ keys %claims ], [], 'every claim has its recipe');

check_picture();
check_empty_export();
check_trigger_costs();
check_schedule() if $has_cron;

done_testing();
