# The methods, and what each promises.
package Fuzz::Methods;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(%METHODS);

my %USUAL = (
    aggregate => 'cms_agg',              # takes a key, w and a shape
    truth     => 'sum(w)',               # of the rows of one key
    slack     => 0,                      # the share by which a total may err
    power     => 1,                      # shares are of the sum of |f| to this power
    epsilons  => [ 0.002, 0.02, 0.1 ],
    weighted  => 1,                      # has cms_add and cms_scale
    takes     => sub { 1 },              # whether it takes a key type
);

# certain: its bounds always hold. never_low: no estimate is. negative: takes any weights.
# any_order: its bytes depend on its rows alone, as those of a linear one do. has_rows: for cms_rows.
my %OWN = (
    tracked => { certain  => 1, never_low => 1, decays => 1 },
    sample  => { has_rows => 1, decays    => 1 },
    dyadic  =>
      { linear => 1, never_low => 1, takes => sub { $_[0]{ordered} }, epsilons => [ 0.02, 0.1 ] },
    signed =>
      { linear => 1, negative => 1, takes => sub { !$_[0]{long} }, epsilons => [ 0.01, 0.02 ] },
    countsketch => {
        linear   => 1,
        negative => 1,
        takes    => sub { !$_[0]{long} },
        epsilons => [ 0.01, 0.02 ],
        power    => 2
    },
    spread => {
        aggregate => 'cms_spread_agg',
        truth     => 'count(DISTINCT w)',
        slack     => 1,
        weighted  => 0,
        any_order => 1,
        has_rows  => 1,
    },
);

our %METHODS = map { $_ => { name => $_, %USUAL, %{ $OWN{$_} } } } keys %OWN;

1;
