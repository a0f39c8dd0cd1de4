// The stored form of counters. It depends on their values alone, so equal counters give equal
// bytes however they were reached.
#pragma once

#include "core/base/bytes.h"
#include "core/counters/counters.h"

namespace countmin {

void pack(const Counters& counters, Writer& out);

// `counters` is new and gives the size.
void unpack(Reader& in, Counters& counters);

}  // namespace countmin
