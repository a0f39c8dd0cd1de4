// The inner loops that gain from vector instructions. One source is compiled once per instruction
// set and chosen at run time; all give the same results.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/base/arithmetic.h"
#include "core/base/hashing.h"

namespace countmin {

// The most rows that travel together. Kernels and their callers keep this many on the stack.
inline constexpr size_t kBatchRows = 256;

struct CounterSummary {
  Int128 sum;
  uint64_t bits_set;  // in any counter

  [[nodiscard]] bool has_negative() const { return bits_set >> 63 != 0; }
};

inline constexpr size_t kBlockCounters = 64;

// Up to this many bits, one 8-byte access reaches a value at any bit offset. Wider ones take 64.
inline constexpr unsigned kMaxUnalignedBits = 56;

// A block stores each of its values less the least, in this many bits.
struct BlockFrame {
  int64_t least;
  unsigned bits;

  [[nodiscard]] uint64_t mask() const {
    return bits == 64 ? UINT64_MAX : (uint64_t{1} << bits) - 1;
  }

  [[nodiscard]] int64_t value_at(const uint8_t* packed, size_t index) const {
    const size_t bit = index * bits;
    return static_cast<int64_t>(static_cast<uint64_t>(least) +
                                (load_little_endian(packed + bit / 8) >> bit % 8 & mask()));
  }
};

struct Kernels {
  const char* name;

  // columns[i] = hash(prints[i]) & mask
  void (*hash_columns)(RowHash hash, uint32_t mask, std::span<const uint64_t> prints,
                       uint32_t* columns);

  // For each set bit b of bytes[i]: cells[8 * columns[i] + b] += weights[i]. False on overflow.
  bool (*add_bits)(int64_t* cells, const uint32_t* columns, const uint8_t* bytes,
                   std::span<const int64_t> weights);

  // cells[i] += addends[i]. False on overflow.
  bool (*add_cells)(int64_t* cells, std::span<const int64_t> addends);

  // For fewer than 2^31 cells.
  CounterSummary (*summarize)(std::span<const int64_t> cells);

  size_t (*count_used)(std::span<const int64_t> cells);

  // Bit i % 64 of marks[i / 64] says whether cells[i] is not zero.
  void (*mark_used)(std::span<const int64_t> cells, uint64_t* marks);

  // What rounding each cell up to a multiple of mask + 1 would add.
  uint64_t (*distance_up)(std::span<const int64_t> cells, uint64_t mask);

  // least[i] = min(least[i], cells[hash(prints[i]) & mask])
  void (*lower_to_cells)(RowHash hash, uint32_t mask, const int64_t* cells,
                         std::span<const uint64_t> prints, int64_t* least);

  // From 1 to kBlockCounters values, without their lowest `shift` bits. Unpacking may touch 8 bytes
  // past the packed ones, and packing 8 past those of a full block.
  BlockFrame (*pack_block)(std::span<const int64_t> values, unsigned shift, uint8_t* packed);
  void (*unpack_block)(BlockFrame frame, const uint8_t* packed, unsigned shift,
                       std::span<int64_t> values);
};

// The kernels that this processor can run, from the portable ones to the fastest.
std::span<const Kernels> supported_kernels();

// The fastest, unless use_kernels() named others.
const Kernels& kernels();
void use_kernels(const Kernels& chosen);

}  // namespace countmin
