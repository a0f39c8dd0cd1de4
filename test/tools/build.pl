# The Makefile's guards, on a source tree of one small file.
use strict;
use warnings;

use Test::More;

use Sandbox;

my $plain      = "void work();\nvoid entry() { work(); }\n";
my %over_limit = (
    'a destructor' => "struct T { ~T(); };\nvoid work();\nvoid entry() { T t; work(); }\n",
    'a throw'      => "void entry() { throw 1; }\n",
    'operator new' => "int* entry() { return new int; }\n",
);

sub source_tree {
    my ($code) = @_;
    my $sandbox = Sandbox->new(qw(Makefile src/sources.mk countmin.control));
    $sandbox->put('src/pg/server/only.cpp', $code);
    return $sandbox;
}

sub make {
    my ($code, @settings) = @_;
    return source_tree($code)->run('make', @settings);
}

for my $setting ('CXXFLAGS=-O0', 'CXXFLAGS=-O2 -flto', 'CXXFLAGS=-O2 -flto -ffat-lto-objects') {
    my ($succeeded, $output) = make($plain, $setting);
    ok($succeeded, "$setting: builds") or diag $output;
    for my $name (sort keys %over_limit) {
        ($succeeded, $output) = make($over_limit{$name}, $setting);
        ok(!$succeeded && $output =~ /only[.]o.*need\ the\ C[+][+]\ runtime/sx,
            "$setting: refuses $name");
    }
}

my ($succeeded, $output) = make($plain, 'CXX=', 'CXXFLAGS=');
ok($succeeded, 'builds if PGXS names no C++ compiler') or diag $output;
like($output, qr/\ $_\ /x, "... and with $_") for qw(-fwrapv -fno-strict-aliasing);

for my $nm (qw(false true)) {
    ($succeeded, $output) = make($plain, "NM=$nm");
    ok(!$succeeded && $output =~ /could\ not\ list/x, "fails if nm is as silent as $nm");
}

# The real header, under an older number.
my $sandbox = Sandbox->new;
$sandbox->put('xxhash.h', <<~'C');
    #include_next <xxhash.h>
    #undef XXH_VERSION_MINOR
    #define XXH_VERSION_MINOR 7
    C
($succeeded, $output) = $sandbox->run(qw(g++ -std=c++20 -M -x c++ -I.),
    "-I$ENV{CHECKOUT}/src", "$ENV{CHECKOUT}/src/core/base/hashing.h");
ok(!$succeeded && $output =~ /needs\ xxHash\ 0[.]8/x, 'refuses xxHash 0.7');

done_testing();
