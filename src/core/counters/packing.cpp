#include "core/counters/packing.h"

#include <algorithm>
#include <array>
#include <bit>

namespace countmin {
namespace {

constexpr uint64_t kBlocksFollow = 0;  // otherwise 1 + the length of a list
constexpr size_t kBlockCounters = 64;
constexpr size_t kLeastBlockBytes = 2;

// Up to this many bits, one 8-byte access reaches a value at any bit offset. Wider ones take 64.
constexpr unsigned kMaxUnalignedBits = 56;

// A block at its widest, and room for an 8-byte access at its last byte.
using BlockBuffer = std::array<uint8_t, kBlockCounters * 8 + 8>;

size_t block_bytes(size_t count, unsigned bits) { return (count * bits + 7) / 8; }

void pack_block(std::span<const int64_t> values, Writer& out) {
  int64_t least = INT64_MAX;
  int64_t most = INT64_MIN;
  for (const int64_t value : values) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
  const auto base = static_cast<uint64_t>(least);
  auto bits = static_cast<unsigned>(std::bit_width(static_cast<uint64_t>(most) - base));
  if (bits > kMaxUnalignedBits) bits = 64;
  out.zigzag(least);
  out.push_back(static_cast<uint8_t>(bits));

  BlockBuffer buffer;
  uint8_t* to = buffer.data();
  uint64_t pending = 0;
  unsigned pending_bits = 0;
  for (const int64_t value : values) {
    pending |= (static_cast<uint64_t>(value) - base) << pending_bits;
    store_little_endian(pending, to);
    pending_bits += bits;
    to += pending_bits / 8;
    pending = bits == 64 ? 0 : pending >> (pending_bits & ~7U);
    pending_bits %= 8;
  }
  *to = static_cast<uint8_t>(pending);
  out.append({buffer.data(), block_bytes(values.size(), bits)});
}

void unpack_block(Reader& in, std::span<int64_t> values, BlockBuffer& buffer) {
  const auto base = static_cast<uint64_t>(in.zigzag());
  const unsigned bits = in.byte();
  require_valid(bits <= kMaxUnalignedBits || bits == 64, "bad counter width");
  const Bytes packed = in.take(block_bytes(values.size(), bits));
  require_valid(in.ok(), "counters are cut short");

  // An 8-byte access may pass the end of the block, but never the end of the input.
  const uint8_t* from = packed.data();
  if (in.rest().size() < 8) {
    std::copy(packed.begin(), packed.end(), buffer.begin());
    from = buffer.data();
  }
  const uint64_t mask = bits == 64 ? UINT64_MAX : (uint64_t{1} << bits) - 1;
  size_t bit = 0;
  for (int64_t& value : values) {
    value = static_cast<int64_t>(base + (load_little_endian(from + bit / 8) >> bit % 8 & mask));
    bit += bits;
  }
}

void unpack_blocks(Reader& in, Counters& counters) {
  const size_t size = counters.size();
  require_valid(in.rest().size() >= size / kBlockCounters * kLeastBlockBytes,
                "counters are cut short");
  int64_t* values = counters.dense();
  BlockBuffer buffer{};
  for (size_t first = 0; first < size; first += kBlockCounters) {
    poll_at(first / kBlockCounters);
    unpack_block(in, {values + first, std::min(kBlockCounters, size - first)}, buffer);
  }
}

void unpack_list(Reader& in, uint64_t length, Counters& counters) {
  size_t next = 0;
  for (uint64_t i = 0; i < length; ++i) {
    poll_at(i);
    const uint64_t gap = in.varint();
    const int64_t value = in.zigzag();
    require_valid(gap < counters.size() - next && value != 0, "bad counter list");
    counters.add(next + gap, value);
    next += gap + 1;
  }
}

}  // namespace

void pack(const Counters& counters, Writer& out) {
  const size_t size = counters.size();
  size_t used = 0;
  counters.for_each(0, size, [&](size_t /*index*/, int64_t /*value*/) { ++used; });

  if (used <= size / 4) {
    out.varint(1 + used);
    size_t next = 0;
    counters.for_each(0, size, [&](size_t index, int64_t value) {
      out.varint(index - next);
      out.zigzag(value);
      next = index + 1;
    });
    return;
  }

  // Counters never keeps more than a quarter of itself as a list, so these are an array.
  out.varint(kBlocksFollow);
  for (size_t first = 0; first < size; first += kBlockCounters) {
    poll_at(first / kBlockCounters);
    pack_block(counters.dense_view().subspan(first, std::min(kBlockCounters, size - first)), out);
  }
}

void unpack(Reader& in, Counters& counters) {
  const uint64_t form = in.varint();
  require_valid(in.ok(), "counters are cut short");
  if (form == kBlocksFollow) {
    unpack_blocks(in, counters);
  } else {
    unpack_list(in, form - 1, counters);
  }
}

}  // namespace countmin
