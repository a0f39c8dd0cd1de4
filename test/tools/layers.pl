# The check that includes in the core run one way.
use strict;
use warnings;

use Test::More;

use Sandbox;

sub allowed {
    my ($file, $header) = @_;
    my $sandbox = Sandbox->new('tools/layers');
    $sandbox->put("core/$file", qq{#include "$header"\n});
    return ($sandbox->run(qw(bash tools/layers core)))[0];
}

my @layers = qw(base keys counters sketch methods/one methods operations questions);
for my $n (1 .. $#layers) {
    my ($low, $high) = @layers[ $n - 1, $n ];
    ok(allowed("$high/a.h", "core/$low/b.h") && !allowed("$low/b.h", "core/$high/a.h"),
        "$high may include $low, and not the reverse");
}
ok(allowed('methods/one/a.h',  'core/methods/one/b.h'), 'a method may include its own files');
ok(!allowed('methods/one/a.h', 'core/methods/two/b.h'), 'but not those of another');
ok(!allowed('questions/a.h',   'pg/server/server.h'),   'the core includes nothing outside it');
ok(!allowed('new/a.h',         'core/new/b.h'),         'a new folder needs a layer');

done_testing();
