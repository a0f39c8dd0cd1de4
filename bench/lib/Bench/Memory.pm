# Measures memory, in MB.
package Bench::Memory;

use strict;
use warnings;

use DBD::Pg     qw(:async);
use Exporter    qw(import);
use List::Util  qw(max);
use Time::HiRes qw(sleep);

use Bench::Server;

our @EXPORT_OK = qw(backend_growth parallel_growth state_size);

my $POLL_SECONDS = 0.01;

# Address space is the measure because resident memory would count the shared buffers that a query
# touches. It is 0 for a process that has ended.
sub address_space {
    my ($pid, $field) = @_;
    my $status = eval { Bench::Server::slurp("/proc/$pid/status") } // q{};
    return $status =~ /^$field:\s*(\d+)/m ? $1 * 1024 / 1e6 : 0;
}

# A connection with the library loaded, and its size. JIT stays off, or LLVM would count as growth.
sub new_backend {
    my $db = Bench::Server::open_connection();
    $db->do('SELECT cms_empty()');
    my $size = address_space($db->{pg_pid}, 'VmSize') or die "cannot see the backend in /proc\n";
    return $db, $size;
}

# By how much a new backend grows at its peak, when it has no workers.
sub backend_growth {
    my ($sql) = @_;
    my ($db, $start) = new_backend();
    $db->do($sql);
    my $peak = address_space($db->{pg_pid}, 'VmPeak');
    $db->disconnect;
    return $peak - $start;
}

# With the default parallelism: the growth of the largest process, and the query's milliseconds.
# Workers end with the query, so their peaks are read while it runs.
sub parallel_growth {
    my ($server, $sql) = @_;
    my ($db, $start)   = new_backend();
    my $workers = "SELECT pid FROM pg_stat_activity WHERE leader_pid = $db->{pg_pid}";
    my ($peak, $began) = (0, Bench::Server::milliseconds());
    $db->do('RESET max_parallel_workers_per_gather');
    $db->do($sql, { pg_async => PG_ASYNC });
    while (!$db->pg_ready) {
        $peak = max $peak,
          map { address_space($_, 'VmPeak') } @{ $server->db->selectcol_arrayref($workers) };
        sleep $POLL_SECONDS;
    }
    $db->pg_result;
    my $time = Bench::Server::milliseconds() - $began;
    $peak = max $peak, address_space($db->{pg_pid}, 'VmPeak');
    $db->disconnect;
    return $peak - $start, $time;
}

# What a plain aggregate holds at the table's last row, beyond what count does.
sub state_size {
    my ($server, $aggregate, $table) = @_;
    my $at_end = "max(aggregate_bytes()) FILTER (WHERE ctid = (SELECT max(ctid) FROM $table))";
    my $held   = $server->value("SELECT $at_end, $aggregate IS NULL FROM $table");
    my $empty  = $server->value('SELECT max(aggregate_bytes()), count(*)');
    return ($held - $empty) / 1e6;
}

1;
