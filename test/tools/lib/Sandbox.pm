# A temporary directory in which to run the project's scripts, with mock commands first on the path.
package Sandbox;

use strict;
use warnings;

use File::Basename qw(dirname);
use File::Copy     qw(cp);
use File::Path     qw(make_path);
use File::Temp;
use IO::File;
use IPC::Run;

# Starts with copies of these files of the checkout.
sub new {
    my ($class, @files) = @_;
    my $self = bless { directory => File::Temp->newdir }, $class;
    cp("$ENV{CHECKOUT}/$_", $self->path($_)) or die "cannot copy $_: $!\n" for @files;
    return $self;
}

# Makes the folder that the file goes in.
sub path {
    my ($self, $file) = @_;
    make_path(dirname("$self->{directory}/$file"));
    return "$self->{directory}/$file";
}

sub put {
    my ($self, $file, $text) = @_;
    my $handle = IO::File->new($self->path($file), '>') or die "cannot write $file: $!\n";
    $handle->print($text);
    return $handle->close;
}

sub mock {
    my ($self, $command, $script) = @_;
    $self->put("mocks/$command", "#!/bin/sh\n$script\n");
    return chmod 0755, $self->path("mocks/$command");
}

# Returns whether the command succeeded, and all that it printed.
sub run {
    my ($self, @command) = @_;
    local $ENV{PATH} = "$self->{directory}/mocks:$ENV{PATH}";
    my $succeeded = IPC::Run::run(\@command, \undef, '>&', \my $output,
        init => sub { chdir $self->{directory} or die "cannot enter the sandbox: $!\n" });
    return ($succeeded ? 1 : 0, $output);
}

1;
