# Runs the benchmark on the server that the environment names, and prints Markdown.
# docs/benchmarks.md describes the settings, which also come from the environment.
use strict;
use warnings;

use File::Basename qw(dirname);
use List::Util     qw(pairkeys);

use Bench::FlowFile;
use Bench::Part::Accuracy;
use Bench::Part::Forget;
use Bench::Part::Grouped;
use Bench::Part::Hourly;
use Bench::Part::Large;
use Bench::Part::Methods;
use Bench::Part::DrillDown;
use Bench::Part::Periods;
use Bench::Part::Questions;
use Bench::Part::Rollups;
use Bench::Part::SmallGroups;
use Bench::Part::Spread;
use Bench::Part::Stored;
use Bench::Part::Ungrouped;
use Bench::Report qw(print_against_release print_targets);
use Bench::Server;

my @parts = (
    grouped   => \&Bench::Part::Grouped::measure,
    periods   => \&Bench::Part::Periods::measure,
    large     => \&Bench::Part::Large::measure,
    rollups   => \&Bench::Part::Rollups::measure,
    sizes     => \&Bench::Part::SmallGroups::sizes,
    groups    => \&Bench::Part::SmallGroups::many,
    build     => \&Bench::Part::Ungrouped::build,
    pairs     => \&Bench::Part::Ungrouped::pairs,
    parallel  => \&Bench::Part::Ungrouped::parallel,
    hourly    => \&Bench::Part::Hourly::measure,
    questions => \&Bench::Part::Questions::measure,
    forget    => \&Bench::Part::Forget::measure,
    merge     => \&Bench::Part::Stored::merge,
    probe     => \&Bench::Part::Stored::probe,
    parted    => \&Bench::Part::Stored::partitions,
    linear    => \&Bench::Part::Methods::linear,
    sample    => \&Bench::Part::Methods::sample,
    drilldown => \&Bench::Part::DrillDown::measure,
    spread    => \&Bench::Part::Spread::measure,
    accuracy  => \&Bench::Part::Accuracy::measure,
);

# These time nothing, or only what the last release lacks.
my %is_alone = map { $_ => 1 } qw(rollups forget drilldown spread accuracy);

my %part   = @parts;
my @order  = pairkeys @parts;
my @chosen = $ENV{ONLY} ? split /,/, $ENV{ONLY} : @order;

for my $name (@chosen) {
    die "ONLY names the unknown part '$name'. The parts are: @order\n" if !$part{$name};
}
for my $path (Bench::FlowFile::paths()) {
    die "FLOWS names '$path', which cannot be read\n" if !-r $path;
}
die "CHART needs the part 'grouped'\n" if $ENV{CHART} && !grep { $_ eq 'grouped' } @chosen;

STDOUT->autoflush;
my $server = Bench::Server->new(
    flows => $ENV{ROWS} || 6_000_000,
    rows  => $ENV{ROWS} || 5_000_000,
    runs  => $ENV{RUNS} || 5
);
my $setup = dirname(__FILE__) . '/data.sql';
$server->run_file($setup);
print $server->description, "\n";
my $release = $server->add_release($setup);
print "The last release is left out: it needs the git history, and RELEASE not set to no.\n"
  if !$release;

for my $peer (qw(datasketches topn)) {
    print "$peer is not installed, so it is left out.\n" if !$server->add_peer($peer);
}

for my $name (@chosen) {
    my $start = time;
    $server->run_part($name, $part{$name}, !$is_alone{$name});
    $server->progress(sprintf '%s took %d s', $name, time - $start);
}
print_against_release($release);
print_targets();
