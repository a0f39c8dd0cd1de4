# A coordinator and two shards for the recipes in docs/scale-out.md. Each shard is behind a relay
# that counts the bytes it sends.
package Shards;

use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep);

use Countmin qw(checkout load_flows start_node);
use Recipes  qw(sql_blocks);

sub start_traffic_node {
    my ($start, $name, $conf) = @_;
    my $node = $start->($name, conf => $conf);
    $node->safe_psql('template1', 'CREATE DATABASE traffic TEMPLATE postgres');
    return $node;
}

# The recipes are those under `$heading`. The options are `conf` for every node, and `start_shard`
# to stand for start_node.
sub new {
    my ($class, $heading, %options) = @_;
    my $self =
      bless { coordinator => start_traffic_node(\&start_node, 'coordinator', $options{conf}) },
      $class;
    my @sql = sql_blocks('docs/scale-out.md', $heading);
    for my $name (qw(shard1 shard2)) {
        my $shard =
          start_traffic_node($options{start_shard} // \&start_node, $name, $options{conf});
        my $relay = $self->start_relay($shard);
        s/$name(\D+)5432/$relay$1@{[ $shard->port ]}/gx for @sql;
        push @{ $self->{shards} }, $shard;
    }
    $self->{recipes} = \@sql;

    load_flows($self->{coordinator});
    $self->{rows} = $self->{coordinator}->safe_psql('postgres',
        'COPY (SELECT 1 + src_port % 2, ts, src_ip, bytes FROM flows) TO STDOUT');
    return $self;
}

sub start_relay {
    my ($self, $shard) = @_;
    my $directory = PostgreSQL::Test::Utils::tempdir_short();
    my $socket    = '.s.PGSQL.' . $shard->port;
    my @command   = (
        $^X,                  checkout('test/server/lib/relay.pl'),
        "$directory/$socket", $shard->host . "/$socket",
        "$directory/sent"
    );
    my $input = q{};
    push @{ $self->{relays} },  IPC::Run::start(\@command, \$input);
    push @{ $self->{records} }, "$directory/sent";
    for (1 .. 1000) { -e "$directory/sent" ? last : sleep 0.01 }
    return $directory;
}

sub coordinator { my ($self) = @_; return $self->{coordinator} }
sub shards      { my ($self) = @_; return @{ $self->{shards} } }
sub recipes     { my ($self) = @_; return @{ $self->{recipes} } }

sub run { my ($self, $sql) = @_; return $self->{coordinator}->safe_psql('traffic', $sql) }

# The rows as a COPY into flows. `@sites` numbers the two sites.
sub copy_statement {
    my ($self, @sites) = @_;
    return "COPY flows FROM STDIN;\n" . ($self->{rows} =~ s/^(\d)/$sites[$1 - 1]/mgrx) . "\n\\.\n";
}

sub load_each_shard {
    my ($self) = @_;
    for my $site (1, 2) {
        $self->{shards}[ $site - 1 ]->safe_psql('traffic',
                'CREATE TABLE flows (site integer, ts timestamptz, src_ip inet, bytes bigint);'
              . $self->copy_statement(1, 2)
              . "DELETE FROM flows WHERE site <> $site;");
    }
    return;
}

# Checks the sketch that a query returns against exact SQL, and what each shard sent for it. `$rows`
# is a condition on the flows that it is to hold.
sub check {
    my ($self, $name, $query, $expected, $rows) = @_;
    $rows //= 'true';
    truncate $_, 0 for @{ $self->{records} };
    my $sketch = $self->run($query);
    my @sent   = map { -s $_ } @{ $self->{records} };
    note "$name: the shards sent @sent bytes";
    is($self->{coordinator}
          ->safe_psql('postgres', <<~"SQL"), 't|t|t', "$name: total, bounds and heavy keys");
        \\set s $sketch
        SELECT cms_total(:'s') = sum(bytes), bool_and(bytes BETWEEN b.lower_bound AND b.upper_bound),
               bool_and(key IS NOT NULL) FILTER (WHERE bytes >= 0.001 * cms_total(:'s'))
        FROM (SELECT src_ip, sum(bytes) AS bytes FROM flows WHERE $rows GROUP BY 1) AS exact
             CROSS JOIN cms_bounds(:'s', src_ip) AS b
             LEFT JOIN cms_heavy(:'s', 0.001, NULL::inet) ON key = src_ip
        SQL
    my %bytes = (
        'a sketch' => [ 1e4,   1.4e5 ],
        sketches   => [ 1.4e5, 1e6 ],
        'few rows' => [ 1e4,   2e5 ],
        rows       => [ 3e6,   1e7 ]
    );
    my ($least, $most) = @{ $bytes{$expected} };
    return is(scalar(grep { $_ > $least && $_ < $most } @sent), 2,
        "$name: each shard sends $expected");
}

sub check_that_a_lost_shard_is_an_error {
    my ($self, @queries) = @_;
    $self->{shards}[1]->stop('immediate');
    for my $query (@queries) {
        my (undef, $output, $errors) = $self->{coordinator}->psql('traffic', $query);
        ok($output eq q{} && $errors =~ /ERROR/x,
            'a shard that is down gives an error and no answer');
    }
    return;
}

1;
