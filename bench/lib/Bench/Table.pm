# Prints a Markdown table with aligned columns.
package Bench::Table;

use strict;
use warnings;

use Exporter   qw(import);
use List::Util qw(max);

our @EXPORT_OK = qw(print_table);

sub print_table {
    my ($heads, @rows) = @_;
    my @widths;
    for my $column (0 .. $#{$heads}) {
        push @widths, max map { length $_->[$column] } $heads, @rows;
    }
    my $format = '| ' . join(' | ', map { "%-${_}s" } @widths) . " |\n";
    print "\n";
    printf $format, @{$_} for $heads, [ map { '-' x $_ } @widths ], @rows;
    return;
}

1;
