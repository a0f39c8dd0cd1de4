# Runs the benchmark on the server that the environment names, and prints Markdown.
# docs/benchmarks.md describes the settings, which also come from the environment.
use strict;
use warnings;

use File::Basename qw(dirname);

use Bench::Accuracy;
use Bench::Chart;
use Bench::Server;
use Bench::Speed;
use Bench::Table qw(print_table);

my %parts  = (Bench::Speed::parts(), accuracy => \&Bench::Accuracy::measure);
my @order  = qw(build pairs parallel merge probe groups linear large accuracy);
my @chosen = $ENV{ONLY} ? split /,/, $ENV{ONLY} : @order;
for my $name (@chosen) {
    die "ONLY names the unknown part '$name'. The parts are: @order\n" if !$parts{$name};
}
die "FLOWS names '$ENV{FLOWS}', which cannot be read\n" if $ENV{FLOWS} && !-r $ENV{FLOWS};

my $server = Bench::Server->new(rows => $ENV{ROWS} || 5_000_000, runs => $ENV{RUNS} || 9);
$server->run_file(dirname(__FILE__) . '/data.sql');
print $server->description, "\n";
for my $peer (qw(datasketches topn)) {
    print "$peer is not installed, so it is left out.\n" if !$server->add_peer($peer);
}

my @results = map { $parts{$_}->($server) } @chosen;
print_table([qw(work measured result target met)],
    map { [ @{$_}{qw(work measured result target met)} ] } @results)
  if @results;

my @bars = map { @{ $_->{bars} // [] } } @results;
Bench::Chart::write_svg($ENV{CHART}, $server->rows, @bars) if $ENV{CHART} && @bars;
