# The connection, and the ways to measure a query on it.
package Bench::Server;

use strict;
use warnings;

use Carp qw(croak);
use DBI;
use JSON::PP    qw(decode_json);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

sub open_connection {
    my $db = DBI->connect('dbi:Pg:', undef, undef, { RaiseError => 1, PrintError => 0 });
    $db->do('SET jit = off; SET max_parallel_workers_per_gather = 0; '
          . 'SET client_min_messages = warning');
    return $db;
}

sub slurp {
    my ($path) = @_;
    open my $file, '<', $path or croak "cannot read $path: $!";
    local $/ = undef;
    my $content = <$file>;
    close $file or croak "cannot close $path: $!";
    return $content;
}

sub new {
    my ($class, %settings) = @_;
    return bless { %settings, db => open_connection(), peers => {} }, $class;
}

sub db   { my ($self) = @_; return $self->{db} }
sub rows { my ($self) = @_; return $self->{rows} }

sub run   { my ($self, $sql) = @_; return $self->{db}->do($sql) }
sub row   { my ($self, $sql) = @_; return $self->{db}->selectrow_array($sql) }
sub value { my ($self, $sql) = @_; return ($self->row($sql))[0] }

sub run_file { my ($self, $path) = @_; return $self->run(slurp($path)) }

sub description {
    my ($self)  = @_;
    my @models  = slurp('/proc/cpuinfo') =~ /^model name\s*:\s*(.*)$/mg;
    my $version = $self->value('SHOW server_version');
    return sprintf 'PostgreSQL %s; %s, %d cores; %d rows; medians of %d interleaved runs.',
      $version, $models[0] // 'unknown processor', scalar @models, $self->{rows}, $self->{runs};
}

sub add_peer {
    my ($self, $name) = @_;
    return 0 if !$self->value("SELECT count(*) FROM pg_available_extensions WHERE name = '$name'");
    $self->run("CREATE EXTENSION $name");
    return $self->{peers}{$name} = 1;
}

sub has_peer { my ($self, $name) = @_; return $self->{peers}{$name} }

sub progress { my ($self, $message) = @_; return print {*STDERR} "$message\n" }

# Makes the table t of `$rows` rows numbered i. INSERT, unlike CREATE TABLE AS, leaves it cached.
sub generate {
    my ($self, $columns, $rows) = @_;
    $rows //= $self->{rows};
    $self->progress("generating $rows rows of $columns");
    my $query = "SELECT $columns FROM (SELECT generate_series(1, ${rows}::bigint) AS i) AS n";
    $self->run("DROP TABLE IF EXISTS t; CREATE UNLOGGED TABLE t AS $query WITH NO DATA");
    $self->run("INSERT INTO t $query");
    $self->run('VACUUM (FREEZE, ANALYZE) t');
    return;
}

# The median milliseconds of each named query. They take turns, after one round to warm up, so that
# a change in the machine's speed touches all alike.
sub race {
    my ($self, %queries) = @_;
    my @names = sort keys %queries;
    $self->progress("  timing @names");
    my %times;
    for my $round (0 .. $self->{runs}) {
        for my $name (@names) {
            my $start = clock_gettime(CLOCK_MONOTONIC);
            $self->run($queries{$name});
            push @{ $times{$name} }, 1000 * (clock_gettime(CLOCK_MONOTONIC) - $start) if $round;
        }
    }
    my $middle = int($self->{runs} / 2);
    return map {
        $_ => (sort { $a <=> $b } @{ $times{$_} })[$middle]
    } @names;
}

# By how many MB a new backend grows at its peak. Address space is the measure because resident
# memory would count the shared buffers that the query touches.
sub backend_growth {
    my ($self, $sql) = @_;
    my $db = open_connection();
    $db->do('SELECT cms_empty()');
    my $status = "/proc/$db->{pg_pid}/status";
    my ($before) = slurp($status) =~ /^VmSize:\s*(\d+)/m;
    $db->do($sql);
    my ($peak) = slurp($status) =~ /^VmPeak:\s*(\d+)/m;
    $db->disconnect;
    return ($peak - $before) * 1024 / 1e6;
}

# The MB of one aggregate's state, as a hash aggregation of one group accounts for it.
sub state_size {
    my ($self, $aggregate, $table) = @_;
    $table //= 't';
    $self->run('SET enable_sort = off');
    my $plan =
      $self->value(
        "EXPLAIN (ANALYZE, FORMAT JSON) SELECT $aggregate FROM $table GROUP BY weight > 0");
    $self->run('RESET enable_sort');
    return decode_json($plan)->[0]{Plan}{'Peak Memory Usage'} * 1024 / 1e6;
}

1;
