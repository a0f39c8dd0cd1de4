# Draws the times of grouped builds as an SVG bar chart.
package Bench::Chart;

use strict;
use warnings;

use Carp       qw(croak);
use List::Util qw(max);

my ($WIDTH, $LABELS, $LONGEST_BAR, $LINE) = (720, 130, 460, 20);

sub text {
    my ($x, $y, $attributes, $content) = @_;
    return qq{<text x="$x" y="$y" $attributes>$content</text>\n};
}

# Each group is a title and the times of its queries, among them sum.
sub write_svg {
    my ($path, $rows, @groups) = @_;
    my $slowest = max grep { defined } map { values %{ $_->{times} } } @groups;
    my $y       = 28;
    my $body    = text(
        16, $y,
        'font-size="16" font-weight="bold"',
        sprintf 'Time to roll up %g million flows, with default settings (shorter is better)',
        $rows / 1e6
    );
    for my $group (@groups) {
        my %time = %{ $group->{times} };
        $body .= text(16, $y += $LINE + 12, 'font-weight="bold"', ucfirst $group->{title});
        for my $name (grep { $time{$_} } qw(sum countmin DataSketches)) {
            my $length = int($LONGEST_BAR * $time{$name} / $slowest);
            my $colour = $name eq 'countmin' ? '#1f6feb' : '#afb8c1';
            $body .= text(
                $LABELS - 8,
                $y += $LINE,
                'text-anchor="end"', $name eq 'sum' ? 'count and sum' : $name
            );
            $body .= sprintf qq{<rect x="%d" y="%d" width="%d" height="16" fill="%s"/>\n},
              $LABELS, $y - 13, $length, $colour;
            $body .= text(
                $LABELS + $length + 8,
                $y, q{},
                sprintf '%.2f s, %.2fx',
                $time{$name} / 1000,
                $time{$name} / $time{sum}
            );
        }
    }
    my $svg =
      sprintf(qq{<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" }, $WIDTH, $y + 20)
      . qq{font-family="sans-serif" font-size="13" fill="#1f2328">\n}
      . qq{<rect width="100%" height="100%" fill="white"/>\n$body</svg>\n};
    open my $file, '>', $path or croak "cannot write $path: $!";
    print {$file} $svg;
    close $file or croak "cannot write $path: $!";
    return;
}

1;
