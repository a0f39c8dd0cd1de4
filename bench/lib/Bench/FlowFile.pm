# The CSV files that FLOWS names. Each has a header and may be gzipped.
package Bench::FlowFile;

use strict;
use warnings;

use Carp           qw(croak);
use File::Basename qw(basename);
use IO::Uncompress::Gunzip;

sub paths {
    my $setting = $ENV{FLOWS} // q{};
    return -f $setting ? $setting : grep { length } split /[,:]/, $setting;
}

sub name { my ($path) = @_; return basename($path) =~ s/(?:[.]csv)?(?:[.]gz)?$//r }

# Makes the table csv, of text columns, and returns their names.
sub load {
    my ($server, $path) = @_;
    my $file    = IO::Uncompress::Gunzip->new($path, MultiStream => 1) or croak "cannot read $path";
    my @names   = map { s/^[\s"]+|[\s"]+$//gr } split /,/, (<$file> // q{}) =~ s/^\xEF\xBB\xBF//r;
    my $db      = $server->db;
    my $columns = join ', ', map { $db->quote_identifier($_) . ' text' } @names;
    $server->run("DROP TABLE IF EXISTS csv; CREATE UNLOGGED TABLE csv ($columns)");
    $server->run('COPY csv FROM STDIN CSV');
    while (my $line = <$file>) { $db->pg_putcopydata($line) }
    $db->pg_putcopyend;
    return @names;
}

1;
