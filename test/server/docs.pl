# Runs the SQL that the docs show, and compares the output that they show. What the recipes claim is
# checked against exact SQL, by the queries in data/claims.sql.
use strict;
use warnings;

use File::Basename qw(basename);
use IPC::Run       qw(run);
use PostgreSQL::Test::Utils;
use Test::More;

use Countmin qw(checkout doc_blocks has_extension load_flows start_node);
use Recipes  qw(plain_block run_cron_job sql_blocks);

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

# A page leaves out the results of the calls that set things up.
sub last_results {
    my ($output, $shown) = @_;
    my @results = split /(?<=\n)\n/x, $output =~ s/[ ]+$//mgrx;
    my $count   = split /\n\n/x,      $shown;
    shift @results while @results > $count;
    return join "\n", @results;
}

sub run_block {
    my ($database, $block, $name) = @_;
  SKIP: {
        skip 'pg_cron is not installed', 1 if $block->{sql} =~ /EXTENSION\ pg_cron/x && !$has_cron;
        my ($status, $output, $errors) = $node->psql($database,
            "\\pset format aligned\n\\pset tuples_only off\n\\pset footer off\n$block->{sql}");
        is($status,                                 0, "$name: runs") or diag $errors;
        is(last_results($output, $block->{output}), $block->{output}, "$name: output")
          if defined $block->{output};
        is($errors, q{}, "$name: no warning or notice") if $name =~ /recipes/x;
    }
    return;
}

# What a block shows is the result of its last statement.
sub check_claim {
    my ($database, $claim, $name, @blocks) = @_;
    my @queries =
      map { (split /;(?:\ +--.*)?\n/x, $_->{sql})[-1] } grep { defined $_->{output} } @blocks;
    my @views = map { "CREATE TEMP VIEW shown_$_ AS $queries[$_ - 1];\n" } 1 .. @queries;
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
    my ($copy) = (sql_blocks('docs/recipes/loading.md', 'From nfdump'))[0] =~ /^(\\copy.*)/mx;
    my $file = PostgreSQL::Test::Utils::tempdir() . '/empty.csv';
    append_to_file($file, "No matching flows\n");
    $copy =~ s/nfdump[.]csv/$file/x;
    is($node->safe_psql('loading', "TRUNCATE records;\n$copy\nSELECT count(*) FROM records"),
        0, 'an export of no flows loads nothing');
    return;
}

# The page leaves `records` with pmacct's rows, which have no end. These add other awkward ones.
sub check_awkward_records {
    my ($load) =
      (sql_blocks('docs/recipes/loading.md', 'Flows that last hours'))[0] =~ /^(BEGIN.*)/msx;
    $node->safe_psql('loading', <<~"SQL");
        INSERT INTO records (started, ended, src_ip, dst_ip, bytes, reply_bytes)
        SELECT started::timestamptz, ended::timestamptz, '192.0.2.9', '192.0.2.10', bytes, 7
        FROM (VALUES ('2025-03-04 01:02:03.456', '2025-03-08 23:59:59', 999999999999999989),
                     ('2025-03-10 10:00', '2025-03-10 10:00', 101), ('2025-03-10 10:00', '2025-03-10 10:10', 103),
                     ('2025-03-10 10:07', '2025-03-10 09:00', 107)) AS r (started, ended, bytes);
        $load
        SQL
    is(
        $node->safe_psql('loading',
            <<~'SQL'), '1000000000000000300|28|t', 'the parts of any record add up');
        SELECT sum(bytes) FILTER (WHERE src_ip = '192.0.2.9'), sum(bytes) FILTER (WHERE src_ip = '192.0.2.10'),
               sum(bytes) = cms_total(cms_span('talkers', 'sent'))
        FROM flows
        SQL
    return;
}

# Grafana fills in its macros, with any step that suits the width of the panel.
sub check_grafana {
    my ($from, $to, $step, $rows) = @_;
    my $query = plain_block('docs/recipes/dashboards.md', 'The top ten over time');
    $query =~ s/\$__timeFrom[(][)]/'$from'/x;
    $query =~ s/\$__timeTo[(][)]/'$to'/x;
    $query =~ s/\$__interval/$step/x;
    is(
        $node->safe_psql('dashboards',
            <<~"SQL"), "$rows|t", "Grafana's query gives true rates at a step of $step");
        WITH steps AS (
          SELECT time, lead(time, 1, '$to') OVER (ORDER BY time) AS next, sum(value) AS rate FROM ($query) AS q GROUP BY 1
        )
        SELECT count(*), max(abs(rate * extract(epoch FROM next - time) / bits - 1)) < 0.001
        FROM steps, LATERAL (SELECT 8 * sum(bytes) AS bits FROM flows WHERE ts >= time AND ts < next) AS exact
        SQL
    return;
}

sub check_schedule {
    my ($name, $run) = @_;
    $node->safe_psql('loading',
        q{INSERT INTO flows (ts, src_ip, bytes) SELECT max(ts), '192.0.2.1', 1234 FROM flows});
    $run->();
    is(
        $node->safe_psql(
            'loading', q{SELECT cms_total(cms_span('talkers', 'sent')) - sum(bytes) FROM flows}
        ),
        0,
        "$name refreshes the rollup"
    );
    return;
}

sub run_crontab {
    my $command = plain_block('docs/recipes/loading.md', 'On a schedule') =~ s/^(?:[*]\ ){5}//rx;
    local $ENV{PGPORT} = $node->port;
    return command_like([ 'sh', '-c', $command =~ s/traffic/loading/rx ],
        qr/\A\z/x, 'the line for cron prints nothing');
}

# The tests shards_* and sources_* run the remaining pages.
run_page($_, 'postgres') for grep { !/scale-out/x } 'README.md', pages_in('docs');
run_page($_, 'recipes') for grep { !/sources/x } pages_in('docs/recipes');
is_deeply([ keys %claims ], [], 'every claim has its recipe');

check_picture();
check_awkward_records();
check_empty_export();
check_grafana('2025-03-06T10:00:00Z', '2025-03-06T16:00:00Z', '30s',   6);
check_grafana('2025-03-09T10:00:00Z', '2025-03-09T16:00:00Z', '30s',   72);
check_grafana('2025-03-09T10:00:00Z', '2025-03-09T11:00:00Z', '500ms', 12);
check_grafana('2025-03-03T00:00:00Z', '2025-03-10T00:00:00Z', '1d',    7);
check_schedule('cron',    \&run_crontab);
check_schedule('pg_cron', sub { run_cron_job($node, 'loading') }) if $has_cron;

done_testing();
