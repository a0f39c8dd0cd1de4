# Seeded choices, and SQL that has one spelling for sketches and another for their exact twins.
package Fuzz::Choice;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(between chance either for_exact for_sketches pick pick_entry quoted);

sub between { my ($low, $high) = @_; return $low + int rand($high - $low + 1) }
sub chance  { my ($share)   = @_; return rand() < $share }
sub pick    { my (@choices) = @_; return $choices[ rand @choices ] }

# From a table, among the entries that have no test `for`, or whose test the case passes.
sub pick_entry {
    my ($table, $case) = @_;
    return pick(grep { !$_->{for} || $_->{for}->($case) } @{$table}{ sort keys %{$table} });
}

# These do not nest.
sub either       { my ($sketch, $exact) = @_; return "\x01$sketch\x02$exact\x03" }
sub for_sketches { my ($sql) = @_; return $sql =~ s/\x01|\x02.*?\x03//gsrx }
sub for_exact    { my ($sql) = @_; return $sql =~ s/\x01.*?\x02|\x03//gsrx }

sub quoted { my ($text) = @_; return q{'} . ($text =~ s/'/''/grx) . q{'} }

1;
