# The key types. `value` is the key numbered n, and differs for each n from 1 to `most`.
package Fuzz::Keys;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(@KEYS);

my $IPV4 = q{inet '10.0.0.0' + n * 40503};
my $ROW  = "ROW($IPV4, nullif(n % 5, 0))";

# `fields` are the columns of a row. `passed` stands for the column k as an aggregate's argument.
our @KEYS = (
    { type => 'smallint', ordered => 1, value => 'n - 100' },
    { type => 'integer',  ordered => 1, value => 'n * 65537 - 999999' },
    { type => 'bigint',   ordered => 1, value => 'hashint4extended(n, 0)' },
    { type => 'oid',      ordered => 1, value => 'n * 7' },
    { type => 'positive', ordered => 1, value => 'n' },
    { type => 'inet',     ordered => 1, value => $IPV4 },
    {
        type    => 'inet',
        ordered => 1,
        value   => "CASE n % 4 WHEN 0 THEN inet '2001:db8::' + n ELSE $IPV4 END"
    },
    { type => 'macaddr',   ordered => 1, value => 'left(md5(n::text), 12)' },
    { type => 'macaddr8',  ordered => 1, value => 'left(md5(n::text), 16)' },
    { type => 'date',      ordered => 1, value => q{date '1999-12-01' + n} },
    { type => 'timestamp', ordered => 1, value => q{timestamp '1999-12-31' + n * interval '1 h'} },
    { type => 'timestamptz', ordered => 1, value => 'to_timestamp(n * 9999.5)' },
    { type => 'cidr',        value   => "set_masklen($IPV4, 24)" },
    { type => 'text',        value   => q{n || ' "' || chr(200 + n)} },
    { type => 'text',        value   => 'repeat(md5(n::text), 1 + n % 20)', long => 1 },
    { type => 'varchar',     value   => q{repeat(' ', n % 3) || n} },
    { type => 'char(6)',     value   => 'n' },
    { type => 'name',        value   => q{'host' || n} },
    { type => 'citext',      value   => q{'Host' || n},                  extension => 'citext' },
    { type => 'ip4',         value   => $IPV4,                           extension => 'ip4r' },
    { type => 'colour',      value   => '(enum_range(NULL::colour))[n]', most      => 4 },
    { type => 'boolean',     value   => 'n = 1',                         most      => 2 },
    { type => 'uuid',     value => 'md5(n::text)' },
    { type => 'bytea',    value => q{decode(repeat('00', n % 3), 'hex') || int2send(n::smallint)} },
    { type => 'numeric',  value => '(n - 9) / 8.0' },
    { type => 'real',     value => '(n - 9) / 10.0' },
    { type => 'float8',   value => q{CASE n WHEN 2 THEN 'NaN' ELSE 1 / n::float8 END} },
    { type => 'time',     value => q{n * interval '1.5 s'} },
    { type => 'interval', value => q{(n - 9) * interval '1 day -1 s'} },
    { type => 'varbit',   value => q{n::bit(11) || B'1'} },
    { type => 'jsonb',    value => q{jsonb_build_object('a', ARRAY[n, NULL])} },
    { type => 'int4range',     value => 'int4range(nullif(n, 1), 2 * n)' },
    { type => 'span',          value => 'span(n, n + 0.5)' },
    { type => 'nummultirange', value => 'nummultirange(numrange(0, 0.5), numrange(n, NULL))' },
    { type => 'integer[]',     value => 'ARRAY[n, nullif(n % 3, 0)]' },
    { type => 'endpoint',      value => $ROW,                 fields => 'ip inet, port integer' },
    { type => 'nested', value => "ROW($ROW, ARRAY[n::text])", fields => 'e endpoint, tags text[]' },
    {
        type   => 'endpoint',
        value  => $ROW,
        fields => 'ip inet, port integer',
        passed => 'CASE WHEN n IS NULL THEN NULL WHEN i % 2 = 0 THEN ROW((k).ip, (k).port) '
          . 'ELSE ROW((k).ip, (k).port::bigint) END'
    },
);

1;
