# A case that calls the functions in the catalog with any arguments of the right types. It has no
# answers to check: each call may be refused, but not with an internal error.
package Fuzz::Wild;

use strict;
use warnings;

use Exporter qw(import);

use Fuzz::Builds  qw(fill_parts);
use Fuzz::Choice  qw(between chance pick quoted);
use Fuzz::Data    qw(create_rows);
use Fuzz::Methods qw(%METHODS);
use Fuzz::Rollups qw(create_rollup);

our @EXPORT_OK = qw(wild_case);

my $CALLS = 80;

my @ANY = (
    qw{k k k k spelled spelled n 1.5 1::required ARRAY[k] ROW(k) ROW() ROW(NULL)},
    'point(1, 1)', 'ROW(ROW(n, k))',
    q{''}, q{'(1,2)'}, q{'{1}'}, q{'10.0.0.0/8'}, q{repeat('x', 70000)},
);
my @ARRAYS = (
    qw{ARRAY[k] ARRAY[spelled] ARRAY[n::required]},
    'ARRAY[k, NULL, k]',
    'ARRAY[[n], [n]]',
    'ARRAY[ROW(n), ROW(k, n)]',
    q{'{}'}, q{'{NULL}'},
);
my @TIMES = map { quoted($_) } '2024-03-31', '2024-03-30 21:07', '2024-06-01', 'infinity',
  '-infinity',
  '4714-11-24 BC', '294276-12-31';

# By the argument's name and type, or else by its type.
my %VALUES = (
    'method:text'   => [ map { quoted($_) } q{},                               sort keys %METHODS ],
    'name:text'     => [ map { quoted($_) } qw(r r fresh pg_temp.r a.b.c.d t), q{} ],
    'sketches:text' => [
        map { quoted($_) } 'cms_agg(k, w) AS s',
        'cms_agg(n) AS added',
        'cms_agg(k)',
        'count(*) AS s',
        'cms_agg(k) AS s FROM t; SELECT',
        'cms_agg(i) OVER () AS s',
        '*', q{}
    ],
    'rollup:regclass' => [
        qw(0 1),
        map { quoted($_) }
          qw(r r r r shifty shifty drifting drifting t cms_rollups pg_class_oid_index endpoint)
    ],
    'time_column:name' => [ map { quoted($_) } qw(ts ts ts at i ctid) ],
    regclass => [ qw(0), map { quoted($_) } qw(arrived arrived arrived timed r pg_class endpoint) ],
    name     => [ map { quoted($_) } qw(s s s s s period source_rows ctid nothing) ],
    text     => [ map { quoted($_) } qw(UTC UTC Pacific/Apia UTC+99 CET), q{} ],
    'name[]' => [ map { quoted($_) } '{}', '{}', '{h}', '{h,h}', '{k}', '{NULL}', '{{g},{h}}' ],
    'text[]' => [ 'ARRAY[spelled]',        map { quoted($_) } '{}', '{NULL}', '{{1},{x}}' ],
    jsonb    =>
      [ map { quoted($_) } '{}', '{}', '{"h": 0}', '{"h": [null, "x", {}]}', '{"s": 1}', '[]' ],
    interval =>
      [ map { quoted($_) } '0', '1 us', '1 h', '1 h', '1 month -1 s', '-1 day', '178000000 years' ],
    'interval[]' => [
        map { quoted($_) } '{}',
        '{1 h}', '{1 h}',  '{1 s, 1 day}', '{1 day, 1 month}',
        '{0}',   '{NULL}', '{1 us}',       '{178000000 years}'
    ],
    'timestamp with time zone'    => \@TIMES,
    'timestamp without time zone' => \@TIMES,
    'timestamp with time zone[]'  => [ q{'{}'}, q{'{NULL}'}, map { "ARRAY[$_]" } @TIMES ],

    cms     => [ qw{s s s s other other cms_empty()}, 'cms_add(NULL, 1, 9e18)', 's - s' ],
    bigint  => [qw(0 1 2 5 64 -1 1000 9223372036854775807 -9223372036854775808)],
    integer => [qw(0 1 8 24 33 129 -1 2147483647)],
    'double precision' => [ qw(0 0.01 0.3 0.5 1 2 -1 1e-300), q{'NaN'}, q{'Infinity'} ],
    numeric            => [ qw(0 1 -1 0.5 9e18 1e30),         q{'NaN'} ],
    bytea              => [ q{''},                            's::bytea', 'substr(s::bytea, 2)' ],
    cidr               => [ q{'10/8'},                        q{'::/0'},  q{'10.0.0.1'} ],
    boolean            => [qw(true false)],
);

sub value_of {
    my ($argument) = @_;
    my $type       = $argument =~ s/.*://rx;
    return chance(0.05) ? 'NULL' : pick(@ARRAYS) if $type =~ /^any.*array/x;
    return chance(0.05) ? 'NULL' : pick(@ANY)    if $type =~ /^"?any/x;
    my $values = $VALUES{$argument} // $VALUES{$type};
    my $value  = $values && chance(0.95) ? pick(@{$values}) : 'NULL';
    return "($value)::$type";
}

sub call_of {
    my ($function) = @_;
    my @arguments = @{ $function->{arguments} };
    splice @arguments, @arguments - between(0, $function->{defaults});
    return "$function->{name}(" . join(', ', map { value_of($_) } @arguments) . ')';
}

# A view like a rollup, and a rollup of a view, whose values differ each time that they are read.
sub unsteady_relations {
    my ($case) = @_;
    my $flip = sub {
        my ($value, @others) = @_;
        return chance(0.3)
          ? $value
          : "CASE WHEN flips(@{[ pick(1, 2, 3, 50) ]}) THEN $value ELSE @{[ pick(@others) ]} END";
    };
    return <<~"SQL";
        CREATE VIEW shifty AS
          SELECT @{[ $flip->('period', 'NULL', q{'empty'}, q{'(,)'}, q{'[2024-01-01,2024-01-02)'}) ]} AS period, h,
                 @{[ $flip->('s', 'NULL', 'cms_empty()', 'cms_add(NULL, true)') ]} AS s FROM r;
        CREATE VIEW moving AS
          SELECT @{[ $flip->('at', 'NULL', q{'infinity'}, q{at - interval '3 days'}, q{at + interval '1 h'}) ]} AS at,
                 @{[ $flip->('h', 'NULL', '7') ]} AS h, k, w FROM timed;
        SELECT cms_create_rollup('drifting', 'moving', 'at', @{[ quoted("$case->{method}{aggregate}(k, w, $case->{fine}) AS s") ]}, '{h}');
        SELECT attempt('SELECT cms_refresh(''drifting'')') FROM generate_series(1, 3);
        SELECT attempt('SELECT cms_series(''shifty'', ''s'', keys => ' || quote_nullable(keys) || ')')
        FROM unnest(ARRAY[NULL, '{1,""}']) AS keys;
        SQL
}

sub wild_case {
    my ($case, $functions) = @_;
    $case = { %{$case}, rows => 60 };
    my $other = $METHODS{ pick(sort keys %METHODS) };
    my @sql   = (create_rows($case), fill_parts($case), create_rollup($case, 'h'), <<~"SQL");
        INSERT INTO arrived TABLE timed;
        SELECT cms_refresh('r');
        CREATE TABLE inputs AS
          SELECT s, n, k, spelled,
                 (SELECT $other->{aggregate}(i, i, cms_empty(0.1, method => '$other->{name}')) FROM t) AS other
          FROM (SELECT s FROM parts ORDER BY i LIMIT 2) AS few, keys WHERE n <= 2;
        SQL
    return @sql, unsteady_relations($case), map {
        'SELECT attempt('
          . quoted('SELECT ' . call_of(pick(@{$functions})) . ' FROM inputs') . ');'
    } 1 .. $CALLS;
}

1;
