# The functions that make a sketch from a sketch. `for` says which cases an entry suits.
package Fuzz::Changes;

use strict;
use warnings;

use Exporter qw(import);

use Fuzz::Choice qw(between either pick pick_entry);

our @EXPORT_OK = qw(%CHANGES changed);

my $PART = '(SELECT s FROM parts ORDER BY i LIMIT 1)';

# Each takes the case, and gives a pattern for the sketch. A second is for the twin, if that changes.
our %CHANGES = (
    cms_merge => {
        sql => sub {
            return pick("cms_merge(%s, $PART)", "($PART + %s)"),
              'array_cat(%s, (SELECT entries FROM parts ORDER BY i LIMIT 1))';
        }
    },
    cms_subtract => {
        for => sub { $_[0]{method}{linear} },
        sql => sub { pick("cms_subtract(%s + $PART, $PART)", "(%s - $PART + $PART)") }
    },
    cms_add => {
        for => sub { $_[0]{method}{weighted} },
        sql => sub {
            return "cms_add(coalesce(%s, $_[0]{fine}), (SELECT k FROM keys WHERE n = 1), 7)",
              'array_append(%s, (1, 7)::entry)';
        }
    },
    cms_scale => {
        for => sub { $_[0]{method}{weighted} },
        sql =>
          sub { my $factor = between(1, 5); return "cms_scale(%s, $factor)", "scaled(%s, $factor)" }
    },
    cms_decay => {
        for => sub { $_[0]{method}{decays} },
        sql => sub { 'cms_decay(cms_scale(%s, 4), 0.25)' }
    },
    cms_shrink => { sql => sub { "cms_shrink(%s, $_[0]{coarse})" } },
    cms_fit    => { sql => sub { "coalesce(%s, $_[0]{fine})::text::cms($_[0]{method}{name})" } },
    cms_from_bytea => { sql => sub { 'cms_from_bytea(cms_send(%s))' } },
);

sub changed {
    my ($case,   $sql)   = @_;
    my ($sketch, $exact) = pick_entry(\%CHANGES, $case)->{sql}->($case);
    my @sketch = split /%s/x, $sketch, 2;
    my @exact  = split /%s/x, $exact // '%s', 2;
    return either($sketch[0], $exact[0]) . $sql . either($sketch[1], $exact[1]);
}

1;
