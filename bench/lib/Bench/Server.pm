# The connection, its generated tables, and the timing of queries on it.
package Bench::Server;

use strict;
use warnings;

use Carp qw(croak);
use DBI;
use List::Util  qw(max);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

use Bench::Report qw(note_against_release);

my $SLOW_MILLISECONDS = 2000;

# One process with no compilation, which reads each table from its start.
my %STEADY = (jit => 'off', max_parallel_workers_per_gather => 0, synchronize_seqscans => 'off');

sub open_connection {
    my $db = DBI->connect('dbi:Pg:', undef, undef, { RaiseError => 1, PrintError => 0 });
    $db->do('SET client_min_messages = warning');
    $db->do("SET $_ = $STEADY{$_}") for keys %STEADY;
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

sub milliseconds { return 1000 * clock_gettime(CLOCK_MONOTONIC) }

sub new {
    my ($class, %settings) = @_;
    return bless { %settings, db => open_connection(), peers => {} }, $class;
}

sub db    { my ($self) = @_; return $self->{db} }
sub flows { my ($self) = @_; return $self->{flows} }
sub rows  { my ($self) = @_; return $self->{rows} }

sub run   { my ($self, $sql) = @_; return $self->{db}->do($sql) }
sub row   { my ($self, $sql) = @_; return $self->{db}->selectrow_array($sql) }
sub value { my ($self, $sql) = @_; return ($self->row($sql))[0] }

sub run_file { my ($self, $path) = @_; return $self->run(slurp($path)) }

sub description {
    my ($self)  = @_;
    my @models  = slurp('/proc/cpuinfo') =~ /^model name\s*:\s*(.*)$/mg;
    my $version = $self->value('SHOW server_version');
    return sprintf 'PostgreSQL %s; %s, %d cores; %d flows, %d rows in other tables; %d runs.',
      $version, $models[0] // 'unknown processor', scalar @models, @{$self}{qw(flows rows runs)};
}

sub available_version {
    my ($self, $name) = @_;
    return $self->value("SELECT default_version FROM pg_available_extensions WHERE name = '$name'");
}

# The last release gets a schema and a connection of its own. That sees the same generated tables,
# but in place of this checkout's functions and stored sketches it sees the release's.
sub add_release {
    my ($self, $setup_path) = @_;
    my $version = $self->available_version('countmin_released') or return;
    $self->run(<<~'SQL');
        CREATE SCHEMA checkout;
        ALTER EXTENSION countmin SET SCHEMA checkout;
        ALTER ROLE CURRENT_USER SET search_path = public, checkout;
        SET search_path = public, checkout;
        CREATE SCHEMA released;
        CREATE EXTENSION countmin_released SCHEMA released;
        SQL
    $self->{release} = open_connection();
    $self->{release}->do('SET search_path = released, public; ' . slurp($setup_path));
    share_processor(@{$self}{qw(db release)});
    return $version;
}

# A backend tends to stay on its processor, and those of a virtual machine can differ by half.
sub share_processor {
    my (@connections) = @_;
    my ($first)       = slurp('/proc/self/status') =~ /^Cpus_allowed_list:\s*(\d+)/m;
    for my $db (@connections) {
        system("taskset -pc $first $db->{pg_pid} >/dev/null") == 0 or croak 'taskset failed';
    }
    return;
}

# Calls `$measure`, whose queries also run on the release if `$is_compared`.
sub run_part {
    my ($self, $name, $measure, $is_compared) = @_;
    local @{$self}{qw(part races release)} = ($name, 0, $is_compared ? $self->{release} : undef);
    return $measure->($self);
}

# False if there is no release, if the SQL has no sketch in it, or if the release lacks a feature.
sub try_on_release {
    my ($self, $sql) = @_;
    return 0 if !$self->{release} || $sql !~ /\bcms_/;
    return 1 if eval { $self->{release}->do($sql) };
    $self->progress('  left out on the release: ' . $self->{release}->errstr =~ s/\n.*//sr);
    return 0;
}

sub add_peer {
    my ($self, $name) = @_;
    return 0 if !$self->available_version($name);
    $self->run("CREATE EXTENSION $name");
    return $self->{peers}{$name} = 1;
}

sub has_peer { my ($self, $name) = @_; return $self->{peers}{$name} }

sub progress { my ($self, $message) = @_; return print {*STDERR} "$message\n" }

# Makes the table t of `$rows` rows numbered i. INSERT, unlike CREATE TABLE AS, leaves it cached.
sub generate {
    my ($self, $columns, $rows) = @_;
    $rows = int($rows // $self->{rows});
    $self->progress("generating $rows rows of $columns");
    my $query = "SELECT $columns FROM (SELECT generate_series(1, ${rows}::bigint) AS i) AS n";
    $self->run("DROP TABLE IF EXISTS t; CREATE UNLOGGED TABLE t AS $query WITH NO DATA");
    $self->run("INSERT INTO t $query");
    $self->run('VACUUM (FREEZE, ANALYZE) t');
    return;
}

sub store {
    my ($self, $table, $query) = @_;
    $self->run("DROP TABLE IF EXISTS $table; CREATE UNLOGGED TABLE $table AS $query");
    $self->run("DROP TABLE IF EXISTS released.$table");
    $self->try_on_release("CREATE UNLOGGED TABLE released.$table AS $query; ANALYZE $table");
    return $self->run("ANALYZE $table");
}

# Calls `$work` with the settings that a user's session has.
sub with_defaults {
    my ($self, $work) = @_;
    my @connections = grep { $_ } @{$self}{qw(db release)};
    $_->do(join ';', map { "RESET $_" } keys %STEADY) for @connections;
    my @results = $work->();
    $_->do(join ';', map { "SET $_ = $STEADY{$_}" } keys %STEADY) for @connections;
    return @results;
}

sub median {
    my (@values) = @_;
    @values = sort { $a <=> $b } @values;
    return ($values[ $#values / 2 ] + $values[ @values / 2 ]) / 2;
}

# The median milliseconds of each named query, and as NAME_released those of the release for each
# that it can run. They take turns, so that a change in the machine's speed touches all alike.
# Round 0 warms up. A slow query needs no warming, and runs only in the first, middle and last rounds.
sub race {
    my ($self, %queries) = @_;
    my @names = sort keys %queries;
    $self->progress("  timing @names");
    my (%times, %is_slow, %is_released);
    for my $round (0 .. $self->{runs}) {
        my $is_for_all = $round == $self->{runs} || $round == int($self->{runs} / 2);
        for my $name (grep { $is_for_all || !$is_slow{$_} } @names) {
            my $start = milliseconds();
            $self->run($queries{$name});
            my $middle = milliseconds();
            $self->{release}->do($queries{$name}) if $is_released{$name};
            $is_released{$name} //= $self->try_on_release($queries{$name});
            my $end = milliseconds();

            $is_slow{$name} //= max($middle - $start, $end - $middle) > $SLOW_MILLISECONDS;
            next if !$round && !$is_slow{$name};
            push @{ $times{$name} },              $middle - $start;
            push @{ $times{"${name}_released"} }, $end - $middle if $is_released{$name};
        }
    }
    my %time = map { $_ => median(@{ $times{$_} }) } keys %times;
    $self->{races}++;
    note_against_release("$self->{part} $self->{races}: $_", @time{ $_, "${_}_released" })
      for grep { $is_released{$_} } @names;
    return %time;
}

1;
