#include "core/counters/kernels.h"

#include <array>
#include <bit>
#include <cstring>

namespace countmin {
namespace {

using Lanes [[gnu::vector_size(32)]] = uint64_t;
using WideLanes [[gnu::vector_size(64)]] = uint64_t;

template <typename Vector>
constexpr unsigned kLanes = sizeof(Vector) / sizeof(uint64_t);

// Lane b of entry n is all ones if bit b of n is set.
template <typename Vector>
alignas(WideLanes) constexpr auto kLaneMasks = [] {
  std::array<std::array<uint64_t, kLanes<Vector>>, 1U << kLanes<Vector>> masks{};
  for (unsigned n = 0; n < masks.size(); ++n) {
    for (unsigned bit = 0; bit < kLanes<Vector>; ++bit) masks[n][bit] = 0 - uint64_t{n >> bit & 1};
  }
  return masks;
}();

// Not every instruction set can shift each lane by a different amount.
constexpr auto kSingleBits = [] {
  std::array<uint64_t, 64> bits{};
  for (unsigned bit = 0; bit < bits.size(); ++bit) bits[bit] = uint64_t{1} << bit;
  return bits;
}();

// Adds with wrap-around, and sets the sign bit of `overflow` if the signed sum did not fit.
template <typename T>
[[gnu::always_inline]] inline void add_flagging(T& sum, const T& addend, T& overflow) {
  const T before = sum;
  sum += addend;
  overflow |= (before ^ sum) & (addend ^ sum);
}

[[gnu::always_inline]] inline void hash_columns(RowHash hash, uint32_t mask,
                                                std::span<const uint64_t> prints,
                                                uint32_t* columns) {
  for (size_t i = 0; i < prints.size(); ++i) columns[i] = hash(prints[i]) & mask;
}

template <typename Vector>
[[gnu::always_inline]] inline bool add_bits(int64_t* cells, const uint32_t* columns,
                                            const uint8_t* bytes,
                                            std::span<const int64_t> weights) {
  constexpr auto& kMasks = kLaneMasks<Vector>;
  Vector overflow{};
  for (size_t i = 0; i < weights.size(); ++i) {
    const auto weight = static_cast<uint64_t>(weights[i]);
    const unsigned byte = bytes[i];
    int64_t* cell = cells + size_t{8} * columns[i];
    for (unsigned bit = 0; bit < 8; bit += kLanes<Vector>) {
      Vector mask;
      Vector sum;
      std::memcpy(&mask, kMasks[(byte >> bit) % kMasks.size()].data(), sizeof mask);
      std::memcpy(&sum, cell + bit, sizeof sum);
      add_flagging<Vector>(sum, mask & weight, overflow);
      std::memcpy(cell + bit, &sum, sizeof sum);
    }
  }
  uint64_t any = 0;
  for (unsigned lane = 0; lane < kLanes<Vector>; ++lane) any |= overflow[lane];
  return any >> 63 == 0;
}

[[gnu::always_inline]] inline bool add_cells(int64_t* cells, std::span<const int64_t> addends) {
  uint64_t overflow = 0;
  for (size_t i = 0; i < addends.size(); ++i) {
    auto sum = static_cast<uint64_t>(cells[i]);
    add_flagging(sum, static_cast<uint64_t>(addends[i]), overflow);
    cells[i] = static_cast<int64_t>(sum);
  }
  return overflow >> 63 == 0;
}

// Sums the halves apart, which needs no carry and so vectorises.
[[gnu::always_inline]] inline CounterSummary summarize(std::span<const int64_t> cells) {
  int64_t low = 0;
  int64_t high = 0;
  int64_t bits_set = 0;
  for (const int64_t cell : cells) {
    low += cell & 0xffffffff;
    high += cell >> 32;
    bits_set |= cell;
  }
  return {Int128{high} * (int64_t{1} << 32) + low, static_cast<uint64_t>(bits_set)};
}

[[gnu::always_inline]] inline size_t count_used(std::span<const int64_t> cells) {
  size_t used = 0;
  for (const int64_t cell : cells) used += static_cast<size_t>(cell != 0);
  return used;
}

[[gnu::always_inline]] inline void mark_used(std::span<const int64_t> cells, uint64_t* marks) {
  const auto marks_of = [&](size_t first, size_t count) __attribute__((always_inline)) {
    uint64_t used = 0;
    for (size_t i = 0; i < count; ++i) {
      used |= kSingleBits[i] & (0 - uint64_t{cells[first + i] != 0});
    }
    return used;
  };
  size_t first = 0;
  for (; first + 64 <= cells.size(); first += 64) *marks++ = marks_of(first, 64);
  if (first < cells.size()) *marks = marks_of(first, cells.size() - first);
}

[[gnu::always_inline]] inline uint64_t distance_up(std::span<const int64_t> cells, uint64_t mask) {
  uint64_t sum = 0;
  for (const int64_t cell : cells) sum += (0 - static_cast<uint64_t>(cell)) & mask;
  return sum;
}

[[gnu::always_inline]] inline void lower_to_cells(RowHash hash, uint32_t mask, const int64_t* cells,
                                                  std::span<const uint64_t> prints,
                                                  int64_t* least) {
  std::array<uint32_t, kBatchRows> columns;
  hash_columns(hash, mask, prints, columns.data());
  for (size_t i = 0; i < prints.size(); ++i) least[i] = std::min(least[i], cells[columns[i]]);
}

// Rounded counters are this narrow, so that four of them move as one word.
constexpr unsigned kMostBitsInFours = kMaxUnalignedBits / 4;

// Stores these words, which have `bits` each. Neighbours are joined until they are wide. Then each
// is stored on its own, with the bits that its first byte has of the one before, so that no store
// waits for another.
template <size_t kCount>
[[gnu::always_inline]] inline void put_words(const std::array<uint64_t, kCount>& words,
                                             uint64_t bits, uint8_t* packed) {
  if constexpr (kCount > kBlockCounters / 8) {
    if (2 * bits <= kMaxUnalignedBits) {
      std::array<uint64_t, kCount / 2> pairs;
      for (size_t i = 0; i < pairs.size(); ++i) pairs[i] = words[2 * i] | words[2 * i + 1] << bits;
      return put_words(pairs, 2 * bits, packed);
    }
  }
  // Eight words are whole bytes, so every eight lie alike.
  const WideLanes skew = WideLanes{0, 1, 2, 3, 4, 5, 6, 7} * bits % 8;
  for (size_t first = 0; first < kCount; first += 8, packed += bits) {
    WideLanes own;
    std::memcpy(&own, &words[first], sizeof own);
    const WideLanes before{own[0], own[0], own[1], own[2], own[3], own[4], own[5], own[6]};
    const WideLanes placed = own << skew | before >> (bits - 8) >> (8 - skew);
    for (size_t i = 0; i < 8; ++i) store_little_endian(placed[i], packed + i * bits / 8);
  }
}

[[gnu::always_inline]] inline BlockFrame pack_block(std::span<const int64_t> values, unsigned shift,
                                                    uint8_t* packed) {
  // Loops of a known length are faster. A short block is filled up with values that pack as zeros.
  std::array<int64_t, kBlockCounters> filled;
  if (values.size() < filled.size()) {
    filled.fill(*std::min_element(values.begin(), values.end()));
    std::copy(values.begin(), values.end(), filled.begin());
    values = filled;
  }
  int64_t least = INT64_MAX;
  int64_t most = INT64_MIN;
  for (const int64_t value : values.first<kBlockCounters>()) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
  const auto offset = [&](int64_t value) {
    return (static_cast<uint64_t>(value) - static_cast<uint64_t>(least)) >> shift;
  };
  auto bits = static_cast<unsigned>(std::bit_width(offset(most)));
  if (bits > kMaxUnalignedBits) bits = 64;

  std::array<uint64_t, kBlockCounters> offsets;
  for (size_t i = 0; i < offsets.size(); ++i) offsets[i] = offset(values[i]);
  if (bits > 0) put_words(offsets, bits, packed);
  return {least >> shift, bits};
}

[[gnu::always_inline]] inline void unpack_block(BlockFrame frame, const uint8_t* packed,
                                                unsigned shift, std::span<int64_t> values) {
  size_t i = 0;
  if (frame.bits <= kMostBitsInFours) {
    // Eight values are whole bytes, and the second four may start in the middle of one.
    const uint64_t bits = frame.bits;
    const Lanes places{0, bits, 2 * bits, 3 * bits};
    const Lanes later_places = places + 4 * (bits % 2);
    const auto put_four = [&](const uint8_t* from, const Lanes& at, int64_t* to)
        __attribute__((always_inline)) {
      const Lanes word = Lanes{} + load_little_endian(from);
      const Lanes four = ((word >> at & frame.mask()) + static_cast<uint64_t>(frame.least))
                         << (Lanes{} + shift);
      std::memcpy(to, &four, sizeof four);
    };
    for (const uint8_t* from = packed; i + 8 <= values.size(); i += 8, from += bits) {
      put_four(from, places, &values[i]);
      put_four(from + bits / 2, later_places, &values[i + 4]);
    }
  } else {
    // Each value takes a load of its own.
    const uint64_t bits = frame.bits;
    const auto put_four = [&](const uint8_t* from, const Lanes& at, int64_t* to)
        __attribute__((always_inline)) {
      const Lanes words{load_little_endian(from + at[0] / 8), load_little_endian(from + at[1] / 8),
                        load_little_endian(from + at[2] / 8), load_little_endian(from + at[3] / 8)};
      const Lanes four = ((words >> (at & 7) & frame.mask()) + static_cast<uint64_t>(frame.least))
                         << (Lanes{} + shift);
      std::memcpy(to, &four, sizeof four);
    };
    const Lanes places{0, bits, 2 * bits, 3 * bits};
    const Lanes later_places = places + 4 * bits;
    for (const uint8_t* from = packed; i + 8 <= values.size(); i += 8, from += bits) {
      put_four(from, places, &values[i]);
      put_four(from, later_places, &values[i + 4]);
    }
  }
  for (; i < values.size(); ++i) {
    values[i] = static_cast<int64_t>(static_cast<uint64_t>(frame.value_at(packed, i)) << shift);
  }
}

// Each instruction set wraps a kernel in a function that the compiler may build for that set.
template <auto kKernel>
struct Portable {
  template <typename... Arguments>
  static auto run(Arguments... arguments) {
    return kKernel(arguments...);
  }
};

template <template <auto> typename InstructionSet, typename Vector = Lanes>
constexpr Kernels kernels_for(const char* name) {
  return {name,
          InstructionSet<hash_columns>::run,
          InstructionSet<add_bits<Vector>>::run,
          InstructionSet<add_cells>::run,
          InstructionSet<summarize>::run,
          InstructionSet<count_used>::run,
          InstructionSet<mark_used>::run,
          InstructionSet<distance_up>::run,
          InstructionSet<lower_to_cells>::run,
          InstructionSet<pack_block>::run,
          InstructionSet<unpack_block>::run};
}

#if defined(__x86_64__)

template <auto kKernel>
struct Avx2 {
  template <typename... Arguments>
  [[gnu::target("avx2,bmi2")]] static auto run(Arguments... arguments) {
    return kKernel(arguments...);
  }
};

template <auto kKernel>
struct Avx512 {
  template <typename... Arguments>
  [[gnu::target("avx512f,avx512dq,avx512vl,bmi2")]] static auto run(Arguments... arguments) {
    return kKernel(arguments...);
  }
};

constexpr std::array kAllKernels{kernels_for<Portable>("portable"), kernels_for<Avx2>("avx2"),
                                 kernels_for<Avx512, WideLanes>("avx512")};

size_t supported_count() {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return 1;
  return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") ? 3 : 2;
}

#else

constexpr std::array kAllKernels{kernels_for<Portable>("portable")};

size_t supported_count() { return 1; }

#endif

const Kernels* active_kernels = nullptr;

}  // namespace

std::span<const Kernels> supported_kernels() { return {kAllKernels.data(), supported_count()}; }

const Kernels& kernels() {
  if (active_kernels == nullptr) active_kernels = &supported_kernels().back();
  return *active_kernels;
}

void use_kernels(const Kernels& chosen) { active_kernels = &chosen; }

}  // namespace countmin
