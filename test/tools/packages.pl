# Installing packages never restarts a running server. apt, sudo and the server are mocks.
use strict;
use warnings;

use Test::More;

use Sandbox;

my $online  = 'echo 15 main 5432 online postgres /data /log';
my $down    = 'echo 15 main 5432 down postgres /data /log';
my $upgrade = 'Inst postgresql-15 [15.1-1] (15.2-1 Debian)';

# Asks for one missing package. Returns the success, whether apt installed it, and the output.
sub install {
    my ($clusters, $plan) = @_;
    my $sandbox = Sandbox->new(map { "tools/lib/$_.sh" } qw(common packages));
    $sandbox->mock(pg_lsclusters => $clusters);
    $sandbox->mock(pg_config     => 'echo PostgreSQL 15.1');
    $sandbox->mock(sudo          => 'exec "$@"');
    $sandbox->mock('apt-get'     => <<~"SH");
        case "\$*" in
          *--simulate*) echo 'Inst postgresql-15-new (1.0 Debian)'; echo '$plan' ;;
          install*wanted-15) test "\$NEEDRESTART_SUSPEND" && cp mocks/sudo mocks/wanted-PG ;;
        esac
        SH
    my ($succeeded, $output) = $sandbox->run(qw(env -u PG_CONFIG bash -c),
        'source tools/lib/packages.sh; require_packages wanted-PG');
    return ($succeeded, -e $sandbox->path('mocks/wanted-PG') ? 1 : 0, $output);
}

my %allowed = (
    'without a cluster'                      => [ 'true',  $upgrade ],
    'when the server is down'                => [ $down,   $upgrade ],
    'when the running server stays as it is' => [ $online, q{} ],
    'when only another package is upgraded'  => [ $online, 'Inst libpq5 [15.1-1] (15.2-1 Debian)' ],
);
for my $name (sort keys %allowed) {
    my ($succeeded, $installed, $output) = install(@{ $allowed{$name} });
    ok($succeeded && $installed, "installs unasked $name") or diag $output;
}

my %refused = (
    'a running server would be upgraded' => [ $online, $upgrade ],
    'a running server would be removed'  => [ $online, 'Remv postgresql-15 [15.1-1]' ],
    'the second cluster is a standby'    =>
      [ "$down; " . $online =~ s/online/online,recovery/rx, $upgrade ],
    'the clusters cannot be listed' => [ 'exit 1', $upgrade ],
);
for my $name (sort keys %refused) {
    my ($succeeded, $installed, $output) = install(@{ $refused{$name} });
    ok(!$succeeded && !$installed, "stops if $name");
    like(
        $output,
        qr/change\ postgresql-15,.* sudo\ apt-get\ install\ .*wanted-15$/msx,
        '... and prints the command to run'
    );
}

done_testing();
