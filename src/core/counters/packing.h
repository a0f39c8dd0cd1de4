// The stored form of counters. It depends on their values alone, so equal counters give equal
// bytes however they were reached.
#pragma once

#include "core/base/bytes.h"
#include "core/counters/counters.h"

namespace countmin {

// Any numbers, in blocks that each take the bits that their range needs.
void pack_blocks(std::span<const int64_t> values, Writer& out, unsigned shift = 0);

// Numbers that pack_blocks() wrote, read one at a time or all at once.
class PackedColumn {
 public:
  // Takes them from `in`, and points into its bytes.
  PackedColumn(Reader& in, size_t size);

  int64_t operator[](size_t index) const;
  void unpack(std::span<int64_t> values) const;

 private:
  Reader start_;
  size_t size_;
};

// The lowest `shift` bits of every counter are zero, and are left out.
void pack(const Counters& counters, Writer& out, unsigned shift = 0);

// `counters` is new and gives the size.
void unpack(Reader& in, Counters& counters, unsigned shift = 0);

// Only the counters at `indexes`, which ascend. Reads no further than the last of them.
void unpack_some(Reader& in, Counters& counters, std::span<const size_t> indexes, unsigned shift);

// The same, but reads past all the others too, and says whether any counter is negative.
bool unpack_some_and_find_negative(Reader& in, Counters& counters, std::span<const size_t> indexes);

}  // namespace countmin
