# The growth of a backend's address space, which counts malloc as well.
package Memory;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(growth_in_mb);

sub kilobytes {
    my ($field) = @_;
    return "substring(pg_read_file('/proc/self/status') FROM '$field:\\s*(\\d+)')::bigint";
}

# From after the warm-up to the end of the work (VmSize), or to its peak (VmPeak).
sub growth_in_mb {
    my ($node, $warm_up, $work, $field) = @_;
    return $node->safe_psql('postgres', <<~"SQL") =~ s/.*\n//sxr;
        $warm_up;
        SELECT @{[ kilobytes('VmSize') ]} AS before \\gset
        $work;
        SELECT (@{[ kilobytes($field) ]} - :before) / 1024;
        SQL
}

1;
