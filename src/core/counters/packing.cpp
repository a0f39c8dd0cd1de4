#include "core/counters/packing.h"

#include <algorithm>
#include <array>

#include "core/base/varying.h"

namespace countmin {
namespace {

constexpr uint64_t kBlocksFollow = 0;  // otherwise 1 + the length of a list
constexpr size_t kLeastBlockBytes = 2;

// A block at its widest, and room for an 8-byte access at its last byte.
using BlockBuffer = std::array<uint8_t, kBlockCounters * 8 + 8>;

size_t block_bytes(size_t count, unsigned bits) { return (count * bits + 7) / 8; }

struct Block {
  BlockFrame frame;
  Bytes packed;

  // An 8-byte access may pass the end of the block, but never the end of the input.
  const uint8_t* padded(const Reader& after, BlockBuffer& buffer) const {
    if (after.rest().size() >= 8) return packed.data();
    std::fill_n(std::copy(packed.begin(), packed.end(), buffer.begin()), 8, 0);
    return buffer.data();
  }
};

[[gnu::always_inline]] inline Block next_block(Reader& in, size_t count) {
  const int64_t least = in.zigzag();
  const unsigned bits = in.byte();
  require_valid(bits <= kMaxUnalignedBits || bits == 64, "bad counter width");
  const Bytes packed = in.take(block_bytes(count, bits));
  require_valid(in.ok(), "counters are cut short");
  return {{least, bits}, packed};
}

int64_t shifted(int64_t value, unsigned shift) {
  return static_cast<int64_t>(static_cast<uint64_t>(value) << shift);
}

// visit(index, value) says whether to go on.
template <typename Visitor>
void read_list(Reader& in, uint64_t length, size_t size, Visitor visit) {
  size_t next = 0;
  for (uint64_t i = 0; i < length; ++i) {
    poll_at(i);
    const uint64_t gap = in.varint();
    const int64_t value = in.zigzag();
    require_valid(gap < size - next && value != 0, "bad counter list");
    if (!visit(next + gap, value)) return;
    next += gap + 1;
  }
}

uint64_t read_form(Reader& in) {
  const uint64_t form = in.varint();
  require_valid(in.ok(), "counters are cut short");
  return form;
}

void unpack_blocks(Reader& in, std::span<int64_t> values, unsigned shift) {
  BlockBuffer buffer;
  for (size_t first = 0; first < values.size(); first += kBlockCounters) {
    poll_at(first / kBlockCounters);
    const size_t count = std::min(kBlockCounters, values.size() - first);
    const Block block = next_block(in, count);
    kernels().unpack_block(block.frame, block.padded(in, buffer), shift,
                           values.subspan(first, count));
  }
}

// The frame alone nearly always rules it out.
bool has_negative(const Block& block, const Reader& after, size_t count) {
  const BlockFrame frame = block.frame;
  if (frame.least >= 0 && frame.mask() <= static_cast<uint64_t>(INT64_MAX - frame.least)) {
    return false;
  }
  BlockBuffer buffer;
  const uint8_t* packed = block.padded(after, buffer);
  for (size_t i = 0; i < count; ++i) {
    if (frame.value_at(packed, i) < 0) return true;
  }
  return false;
}

// Unpacks the counters at `indexes`. With kToEnd, returns whether any counter at all is negative.
template <bool kToEnd>
bool walk(Reader& in, Counters& counters, std::span<const size_t> indexes, unsigned shift) {
  const size_t size = counters.size();
  const uint64_t form = read_form(in);
  auto wanted = indexes.begin();
  const auto goes_on = [&] { return kToEnd || wanted != indexes.end(); };
  bool negative = false;
  if (form != kBlocksFollow) {
    read_list(in, form - 1, size, [&](size_t index, int64_t value) {
      for (; wanted != indexes.end() && *wanted <= index; ++wanted) {
        if (*wanted == index) counters.add(index, shifted(value, shift));
      }
      negative |= value < 0;
      return goes_on();
    });
    return negative;
  }
  BlockBuffer buffer;
  for (size_t first = 0; first < size && goes_on(); first += kBlockCounters) {
    poll_at(first / kBlockCounters);
    const size_t count = std::min(kBlockCounters, size - first);
    const Block block = next_block(in, count);
    for (; wanted != indexes.end() && *wanted < first + count; ++wanted) {
      counters.add(*wanted,
                   shifted(block.frame.value_at(block.padded(in, buffer), *wanted - first), shift));
    }
    if constexpr (kToEnd) negative = negative || has_negative(block, in, count);
  }
  return negative;
}

}  // namespace

void pack_blocks(std::span<const int64_t> values, Writer& out, unsigned shift) {
  BlockBuffer buffer;
  for (size_t first = 0; first < values.size(); first += kBlockCounters) {
    poll_at(first / kBlockCounters);
    const size_t count = std::min(kBlockCounters, values.size() - first);
    const BlockFrame frame =
        kernels().pack_block(values.subspan(first, count), shift, buffer.data());
    out.zigzag(frame.least);
    out.push_back(static_cast<uint8_t>(frame.bits));
    out.append({buffer.data(), block_bytes(count, frame.bits)});
  }
}

PackedColumn::PackedColumn(Reader& in, size_t size) : start_(in), size_(size) {
  for (size_t first = 0; first < size; first += kBlockCounters) {
    next_block(in, std::min(kBlockCounters, size - first));
  }
}

int64_t PackedColumn::operator[](size_t index) const {
  Reader in = start_;
  for (size_t first = 0;; first += kBlockCounters) {
    const Block block = next_block(in, std::min(kBlockCounters, size_ - first));
    BlockBuffer buffer;
    if (index - first < kBlockCounters) {
      return block.frame.value_at(block.padded(in, buffer), index - first);
    }
  }
}

void PackedColumn::unpack(std::span<int64_t> values) const {
  Reader in = start_;
  unpack_blocks(in, values, 0);
}

void pack(const Counters& counters, Writer& out, unsigned shift) {
  const size_t size = counters.size();
  const size_t used = counters.used();
  if (used > size / 4) {
    // Counters never keeps more than a quarter of itself as a list, so these are an array.
    out.varint(kBlocksFollow);
    pack_blocks(counters.dense_view(), out, shift);
    return;
  }
  out.varint(1 + used);
  std::array<uint8_t, 1024> buffer;
  uint8_t* to = buffer.data();
  size_t next = 0;
  counters.for_each(0, size, [&](size_t index, int64_t value) {
    const size_t gap = index - std::exchange(next, index + 1);
    if (gap < 0x80) {
      *to++ = static_cast<uint8_t>(gap);
    } else {
      to = put_varying(gap, to);
    }
    to = put_varying(to_zigzag(value >> shift), to);
    if (to > &buffer[buffer.size() - 2 * kMostVaryingBytes]) {
      out.append({buffer.data(), std::exchange(to, buffer.data())});
    }
  });
  out.append({buffer.data(), to});
}

void unpack(Reader& in, Counters& counters, unsigned shift) {
  const size_t size = counters.size();
  const uint64_t form = read_form(in);
  if (form == kBlocksFollow) {
    require_valid(in.rest().size() >= size / kBlockCounters * kLeastBlockBytes,
                  "counters are cut short");
    unpack_blocks(in, counters.dense_to_fill(), shift);
    return;
  }
  require_valid(form - 1 <= in.rest().size(), "bad counter list");
  int64_t* dense = counters.stays_sparse(form - 1) ? nullptr : counters.dense();
  read_list(in, form - 1, size, [&](size_t index, int64_t value) {
    if (dense != nullptr) {
      dense[index] = shifted(value, shift);
    } else {
      counters.add(index, shifted(value, shift));
    }
    return true;
  });
}

void unpack_some(Reader& in, Counters& counters, std::span<const size_t> indexes, unsigned shift) {
  if (!indexes.empty()) walk<false>(in, counters, indexes, shift);
}

bool unpack_some_and_find_negative(Reader& in, Counters& counters,
                                   std::span<const size_t> indexes) {
  return walk<true>(in, counters, indexes, 0);
}

}  // namespace countmin
