// The stored form of counters. It depends on their values alone, so equal counters give equal
// bytes however they were reached.
#pragma once

#include "core/base/bytes.h"
#include "core/counters/counters.h"

namespace countmin {

// Any numbers, in blocks that each take the bits that their range needs.
void pack_blocks(std::span<const int64_t> values, Writer& out, unsigned shift = 0);
void unpack_blocks(Reader& in, std::span<int64_t> values, unsigned shift = 0);

// The lowest `shift` bits of every counter are zero, and are left out.
void pack(const Counters& counters, Writer& out, unsigned shift = 0);

// `counters` is new and gives the size.
void unpack(Reader& in, Counters& counters, unsigned shift = 0);

// Only the counters at `indexes`, which ascend. Reads no further than the last of them.
void unpack_some(Reader& in, Counters& counters, std::span<const size_t> indexes, unsigned shift);

}  // namespace countmin
