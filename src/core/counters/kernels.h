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
  bool has_negative;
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
};

// The kernels that this processor can run, from the portable ones to the fastest.
std::span<const Kernels> supported_kernels();

// The fastest, unless use_kernels() named others.
const Kernels& kernels();
void use_kernels(const Kernels& chosen);

}  // namespace countmin
