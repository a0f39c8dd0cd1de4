# relay.pl LISTEN TARGET RECORD: passes connections from one Unix socket to another, and appends
# what the target sends to a file. It ends with its standard input.
use strict;
use warnings;

use IO::File;
use IO::Select;
use IO::Socket::UNIX;

my ($listen, $target, $record_path) = @ARGV;
my $listener = IO::Socket::UNIX->new(Local => $listen, Listen => 16) or die "cannot listen: $!\n";
my $replies  = IO::File->new($record_path, '>>')                     or die "cannot record: $!\n";
$replies->autoflush(1);
local $SIG{PIPE} = 'IGNORE';

my $sockets = IO::Select->new($listener, \*STDIN);
my (%peer, %is_target);

sub connect_client {
    my $client = $listener->accept;
    my $server = IO::Socket::UNIX->new(Peer => $target) or return;
    @peer{ $client, $server }      = ($server, $client);
    @is_target{ $client, $server } = (0, 1);
    return $sockets->add($client, $server);
}

sub pass_on {
    my ($from) = @_;
    my $to = $peer{$from} or return;
    if (sysread $from, my $data, 65_536) {
        $replies->print($data) if $is_target{$from};
        return $to->print($data);
    }
    $sockets->remove($from, $to);
    delete @peer{ $from, $to };
    return $to->close;
}

while (my @ready = $sockets->can_read) {
    for my $socket (@ready) {
        exit if $socket == \*STDIN;
        $socket == $listener ? connect_client() : pass_on($socket);
    }
}
