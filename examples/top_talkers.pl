# Draws docs/top-talkers.svg from lines of "epoch|metric|bits per second". tools/chart runs it.
use strict;
use warnings;

use List::Util qw(first max sum0);
use POSIX      qw(ceil);

my ($WIDTH, $HEIGHT) = (840, 440);
my ($LEFT, $RIGHT)   = (56, 672);
my $DAY      = 86_400;
my @WEEKDAYS = qw(Sun Mon Tue Wed Thu Fri Sat);
my @COLOURS =
  map { "#$_" } qw(1f6feb 54aeff 1a7f37 6fdd8b 8250df d8b9ff 9a6700 eac54f 1b7c83 e5534b);

my (%kbits, %sum, %peak);
while (my $line = <>) {
    my ($time, $metric, $bits) = split /[|\n]/x, $line;
    $kbits{ int $time }{$metric} = $bits / 1000;
    $sum{$metric} += $bits;
    $peak{$metric} = max($bits, $peak{$metric} // 0);
}
my @times = sort { $a <=> $b } keys %kbits;
die "the series needs at least two steps\n" if @times < 2;
my $step = $times[1] - $times[0];
my ($start, $end) = ($times[0], $times[-1] + $step);

# Steady series lie at the bottom, so that a burst does not displace them.
my %bursts = map { $_ => $peak{$_} > 4 * $sum{$_} / @times } keys %sum;
my @top =
  sort { $bursts{$a} <=> $bursts{$b} || $sum{$b} <=> $sum{$a} || $a cmp $b }
  grep { $_ ne 'other' } keys %sum;
my %colour = (other => '#d0d7de', map { $top[$_] => $COLOURS[$_] } 0 .. $#top);

sub x_of { my ($time) = @_; return $LEFT + ($RIGHT - $LEFT) * ($time - $start) / ($end - $start) }

sub stacked { my ($time, @metrics) = @_; return sum0 @{ $kbits{$time} }{@metrics} }

sub text {
    my ($x, $y, $content, $attributes) = @_;
    return sprintf qq{<text x="%.0f" y="%.0f"%s>%s</text>\n}, $x, $y,
      $attributes ? " $attributes" : q{}, $content;
}

sub line {
    my @ends = @_;
    return sprintf qq{<path d="M%.0f %.0fL%.0f %.0f" stroke="#1f2328" stroke-opacity="0.2"/>\n},
      @ends;
}

sub panel {
    my ($title, $top, $bottom, @metrics) = @_;
    my $highest = max map { stacked($_, @metrics) } @times;
    my $tick    = first { $highest / $_ <= ($bottom - $top) / 25 } map { (1 * $_, 2 * $_, 5 * $_) }
      map { 10**$_ } 0 .. 9;
    my $ticks = ceil($highest / $tick);
    my $y_of  = sub { $bottom - ($bottom - $top) * $_[0] / ($ticks * $tick) };
    my $svg   = text($LEFT, $top - 10, $title, 'font-weight="bold"');

    # Each area reaches down to the axis, and the next is painted over it.
    for my $n (reverse 0 .. $#metrics) {
        my @steps =
          map { sprintf 'V%.0fH%.0f', $y_of->(stacked($_, @metrics[ 0 .. $n ])), x_of($_ + $step) }
          @times;
        $svg .= sprintf qq{<path d="M%d %d%sV%dZ" fill="%s"/>\n}, $LEFT, $bottom,
          join(q{}, @steps), $bottom, $colour{ $metrics[$n] };
    }
    for my $value (map { $_ * $tick } 0 .. $ticks) {
        my $y = $y_of->($value);
        $svg .=
          line($LEFT - 4, $y, $RIGHT, $y) . text($LEFT - 8, $y + 4, $value, 'text-anchor="end"');
    }
    $svg .= line(x_of($_), $top, x_of($_), $bottom + 4) for midnights(), $end;
    return $svg;
}

sub midnights {
    return grep { $_ % $DAY == 0 } @times;
}

sub day_label {
    my ($midnight, $y)       = @_;
    my ($day,      $weekday) = (gmtime $midnight)[ 3, 6 ];
    return text(x_of($midnight + $DAY / 2), $y, "$WEEKDAYS[$weekday] $day", 'text-anchor="middle"');
}

sub legend {
    my ($y, @metrics) = @_;
    my $svg = q{};
    for my $metric (@metrics) {
        $svg .= sprintf qq{<rect x="%d" y="%d" width="14" height="14" fill="%s"/>\n},
          $RIGHT + 20, $y - 12, $colour{$metric};
        $svg .= text($RIGHT + 40, $y, $metric);
        $y += 22;
    }
    return $svg;
}

print qq{<svg xmlns="http://www.w3.org/2000/svg" width="$WIDTH" height="$HEIGHT" },
  qq{font-family="sans-serif" font-size="13" fill="#1f2328">\n},
  qq{<rect width="100%" height="100%" fill="white"/>\n},
  text(
    16, 28,
    'Top talkers of a generated week, from cms_series',
    'font-size="16" font-weight="bold"'
  ),
  panel('All traffic, kbit/s', 64, 164, @top, 'other'),
  panel('The top ten alone, kbit/s', 204, 408, @top),
  (map { day_label($_, 426) } midnights()),
  legend(118, 'other'), legend(208, reverse @top), "</svg>\n";
