# The functions that ask a sketch, each with conditions that its answers must meet.
#
# A condition is about one row of the table asked: the sketch s, and of its exact twin the `total`,
# and the `mass` that shares are of. The table truth has, for that row's `at`, each key k, its number
# n, its text `spelled` and its weight f. `likely` conditions may fail by chance unless the method's
# bounds are certain. `for` says which cases an entry suits.
package Fuzz::Questions;

use strict;
use warnings;

use Exporter qw(import);

use Fuzz::Choice qw(between chance pick);

our @EXPORT_OK = qw(%QUESTIONS);

my $TRUTH   = '(SELECT * FROM truth WHERE truth.at = asked.at) AS truth';
my $EXACT   = '(cms_info(s)).exact';
my $BOUNDED = 'BETWEEN lower_bound AND upper_bound';

my $WITHOUT_ODD = '(SELECT cms_forget(s, ARRAY(SELECT spelled FROM keys WHERE n % 2 = 1)))';

sub all {
    my ($condition, $from) = @_;
    return "NOT EXISTS (SELECT FROM @{[ $from // $TRUTH ]} WHERE ($condition) IS NOT TRUE)";
}

sub weight_where { my ($test) = @_; return "(SELECT coalesce(sum(f), 0) FROM $TRUTH WHERE $test)" }

# The keys that a listing has, beside the truth. A linear sketch can list a key that fits no type.
sub listing {
    my ($case, $call) = @_;
    return "$TRUTH FULL JOIN $call) ON key = spelled" if $case->{method}{linear} || chance(0.5);
    return "$TRUTH LEFT JOIN $call, NULL::$case->{key}{type}) ON key = k";
}

sub lists_all {
    my ($case, $call, $test) = @_;
    return all(
        "CASE WHEN estimate IS NULL THEN f = 0 OR NOT $test ELSE coalesce(f, 0) $BOUNDED END",
        listing($case, $call));
}

sub some_keys {
    my ($case) = @_;
    my $column = $case->{key}{type} =~ /\]/x ? 'spelled' : pick('k', 'spelled');
    my $test   = 'n % ' . pick(1, 2, 9) . ' = 0';
    return "ARRAY(SELECT $column FROM keys WHERE $test)", weight_where($test);
}

sub is_dyadic     { my ($case) = @_; return $case->{method}{name} eq 'dyadic' }
sub has_addresses { my ($case) = @_; return is_dyadic($case) && $case->{key}{type} eq 'inet' }

# `least_phi` is a share that the sketch answers for, if it is at most 1.
my $PHI = 'least_phi';

our %QUESTIONS = (
    cms_total => {
        sure => sub { "cms_total(s) = total OR NOT $EXACT" }
    },
    cms_estimate => {
        sure => sub {
            my $estimate = 'cms_estimate(s, ' . pick('k', 'spelled') . ')';
            "(NOT $EXACT OR @{[ all(qq{$estimate = f}) ]}) AND "
              . all($_[0]{method}{never_low} ? "$estimate >= f" : "$estimate IS NOT NULL");
        }
    },
    cms_bounds => { likely => sub { all("f $BOUNDED", "$TRUTH, cms_bounds(s, k)") } },
    cms_heavy  => {
        likely => sub {
            "CASE WHEN $PHI > 1 THEN true ELSE "
              . lists_all(
                $_[0],
                "cms_heavy(s, $PHI",
                "abs(f) ^ $_[0]{method}{power} > 1.000001 * $PHI * mass"
              ) . ' END';
        }
    },
    cms_above => {
        likely => sub {
            my $threshold = "(1 + 2 * ($PHI * mass) ^ (1.0 / $_[0]{method}{power}))::bigint";
            lists_all($_[0], "cms_above(s, $threshold", "abs(f) >= $threshold");
        }
    },
    cms_top => {
        sure   => sub { my $k = between(0, 20); "(SELECT count(*) <= $k FROM cms_top(s, $k))" },
        likely =>
          sub { $_[0]{method}{linear} ? 'true' : lists_all($_[0], 'cms_top(s, 9', 'false') },
    },
    cms_sum => {
        likely =>
          sub { my ($keys, $weight) = some_keys(@_); all("$weight $BOUNDED", "cms_sum(s, $keys)") }
    },
    cms_breakdown => {
        likely => sub {
            my ($keys, $weight) = some_keys(@_);
            all("total - $weight $BOUNDED OR key IS DISTINCT FROM NULL", "cms_breakdown(s, $keys)");
        }
    },
    cms_forget => {
        for  => sub { !$_[0]{method}{linear} },
        sure => sub {
            all('n % 2 = 0', "cms_top($WITHOUT_ODD, 9999) LEFT JOIN keys ON key = spelled");
        },
        likely => sub { all("n % 2 = 1 OR f $BOUNDED", "$TRUTH, cms_bounds($WITHOUT_ODD, k)") }
    },
    cms_rows => {
        for  => sub { $_[0]{method}{has_rows} },
        sure => sub {
            my $fields = $_[0]{key}{fields} // "key $_[0]{key}{type}";
            "cms_total(s) = 0 OR cms_total(s) = (SELECT sum(w) FROM cms_rows(s) AS r ($fields, w bigint))";
        }
    },
    cms_info => {
        sure => sub {
            "cms_total(s) = 0 OR (SELECT (i.method, i.total) = ('$_[0]{method}{name}', cms_total(s)) FROM cms_info(s) AS i)";
        }
    },
    cms_norm => {
        likely => sub {
            "cms_norm(s, $_[0]{method}{power}) ^ $_[0]{method}{power} BETWEEN mass / 4 AND mass * 4";
        }
    },
    cms_residual      => { sure => sub { 'cms_residual(s, 3) >= 0' } },
    cms_inner_product => {
        for  => sub { $_[0]{method}{never_low} || !$_[0]{method}{weighted} },
        sure => sub {
            my $excess = "cms_inner_product(s, s) - (SELECT sum(f * f) FROM $TRUTH)";
            $_[0]{method}{never_low} ? "$excess >= 0" : "$excess = 0 OR NOT $EXACT";
        }
    },
    cms_range => {
        for  => \&is_dyadic,
        sure => sub {
            all(
                'cms_range(s, low, high) >= ' . weight_where('k BETWEEN low AND high'),
                '(SELECT k, lead(k, 2, k) OVER (ORDER BY n) FROM keys LIMIT 5) AS ends (low, high)'
            );
        }
    },
    cms_quantile => {
        for  => \&is_dyadic,
        sure => sub { '(cms_quantile(s, ' . pick(0, 0.5, 1) . ') IS NULL) = (total = 0)' }
    },
    cms_prefix => {
        for  => \&has_addresses,
        sure => sub {
            my $network = "cidr '10.0.0.0/@{[ between(8, 20) ]}'";
            "cms_prefix(s, $network) >= " . weight_where("k <<= $network");
        }
    },
    cms_top_prefixes => {
        for  => \&has_addresses,
        sure => sub {
            all(
                'upper_bound >= ' . weight_where('k <<= prefix'),
                'cms_top_prefixes(s, ' . between(0, 32) . ', 4)'
            );
        }
    },
    cms_heavy_prefixes => {
        for  => \&has_addresses,
        sure => sub {
            "CASE WHEN $PHI > 1 THEN true ELSE "
              . all('estimate >= ' . weight_where('k <<= prefix'), "cms_heavy_prefixes(s, $PHI)")
              . ' END';
        }
    },

    # Such a sketch does not depend on the plan that built it.
    cms_eq => {
        for  => sub { $_[0]{method}{linear} || $_[0]{method}{any_order} },
        sure => sub {
            "total = 0 AND mass = 0 OR cms_eq(s, (SELECT $_[0]{method}{aggregate}(k, w, asked.s) "
              . 'FROM twins, unnest(twins.s) JOIN keys USING (n) WHERE twins.id = asked.id))';
        }
    },
    cms_cmp => {
        sure => sub {
            all(
                <<~'SQL', '(SELECT s AS other, cms_cmp(asked.s, s) AS c FROM built AS b WHERE s IS NOT NULL LIMIT 3) AS o');
                (cms_ne(s, other), cms_lt(s, other), cms_le(s, other), cms_gt(s, other), cms_ge(s, other))
                  = (c <> 0, c < 0, c <= 0, c > 0, c >= 0)
                SQL
        }
    },
    cms_hash => {
        sure => sub {
            'cms_hash(s) = cms_hash(s::text::cms) AND cms_hash(s)::bit(32) = cms_hash_extended(s, 0)::bit(32)';
        }
    },
);

1;
