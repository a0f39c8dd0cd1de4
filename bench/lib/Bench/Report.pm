# Prints Markdown tables of measurements, and keeps their targets for one table at the end.
package Bench::Report;

use strict;
use warnings;

use Exporter   qw(import);
use List::Util qw(max);

our @EXPORT_OK = qw(against_floor amount commas figure note_against_release print_against_floor
  print_against_release print_results print_table print_targets ratio size_ratio);

my (@targets, @against_release);

sub commas { my ($number) = @_; return $number =~ s/(?<=\d)(?=(?:\d{3})+$)/,/gr }

# The value as a table shows it. Each target is like '<= 1.35'.
sub figure {
    my ($work, $value, $unit, @wanted) = @_;
    my $decimals = $unit eq ' B' ? 0 : $unit =~ /^(?:x| MB)$/ && $value < 20 ? 2 : 1;
    my $shown    = sprintf '%.*f%s', $value < 1000 ? $decimals : 0, $value, $unit;
    for my $target (grep { $_ } @wanted) {
        my ($relation, $limit) = split q{ }, $target;
        my $met = $relation eq '<=' ? $value <= $limit : $value >= $limit;
        push @targets, [ $work, $shown, $target, $met ? 'yes' : 'NO' ];
    }
    return $shown;
}

# Four cells: the times of the floor and of countmin, their ratio, and that of the last release.
sub against_floor {
    my ($work, $target, $time_format, @times) = @_;
    my ($floor, $ours, $released) = @times;
    return (
        (map { sprintf $time_format, $_ } $floor, $ours),
        figure("$work: countmin / floor", $ours / $floor, 'x', $target),
        $released ? sprintf('%.2fx', $released / $floor) : q{},
    );
}

# ratio, size_ratio and amount each make a row for print_results.
sub ratio {
    my ($work, $time, $base, @wanted) = @_;
    my $measured = sprintf '%.1f ms / %.1f ms', $time, $base;
    return [ $work, $measured, figure($work, $time / $base, 'x', @wanted) ];
}

sub size_ratio {
    my ($work, $size, $base, @wanted) = @_;
    my $measured = sprintf '%.2f MB / %.2f MB', $size, $base;
    return [ $work, $measured, $base > 0 ? figure($work, $size / $base, 'x', @wanted) : q{} ];
}

sub amount {
    my ($work, @figure) = @_;
    return [ $work, q{}, figure($work, @figure) ];
}

sub print_table {
    my ($title, $heads, @rows) = @_;
    print "\n## $title\n\n";
    my @widths;
    for my $column (0 .. $#{$heads}) {
        push @widths, max map { length $_->[$column] } $heads, @rows;
    }
    my $format = '| ' . join(' | ', map { "%-${_}s" } @widths) . " |\n";
    printf $format, @{$_} for $heads, [ map { '-' x $_ } @widths ], @rows;
    return;
}

sub print_results {
    my ($title, @rows) = @_;
    return print_table($title, [qw(work measured result)], @rows);
}

# Each row ends with the cells of against_floor.
sub print_against_floor {
    my ($title, $heads, @rows) = @_;
    my @last_heads = ('floor', 'countmin', 'countmin / floor', 'last release / floor');
    return print_table($title, [ @{$heads}, @last_heads ], @rows);
}

sub note_against_release {
    my ($work, $time, $released) = @_;
    return push @against_release, ratio($work, $time, $released);
}

sub print_against_release {
    my ($version) = @_;
    print_results("This checkout / release $version, by part, comparison and query",
        @against_release)
      if @against_release;
    return;
}

sub print_targets {
    print_table('Targets', [qw(work result target met)], @targets) if @targets;
    return;
}

1;
