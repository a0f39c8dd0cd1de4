#include "core/counters/kernels.h"

#include <array>
#include <cstring>

namespace countmin {
namespace {

using Lanes [[gnu::vector_size(32)]] = uint64_t;

// Lane b of entry n is all ones if bit b of n is set.
alignas(Lanes) constexpr auto kNibbleMasks = [] {
  std::array<std::array<uint64_t, 4>, 16> masks{};
  for (unsigned n = 0; n < 16; ++n) {
    for (unsigned bit = 0; bit < 4; ++bit) masks[n][bit] = 0 - uint64_t{n >> bit & 1};
  }
  return masks;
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

[[gnu::always_inline]] inline bool add_bits(int64_t* cells, const uint32_t* columns,
                                            const uint8_t* bytes,
                                            std::span<const int64_t> weights) {
  Lanes overflow{};
  for (size_t i = 0; i < weights.size(); ++i) {
    const auto weight = static_cast<uint64_t>(weights[i]);
    const unsigned byte = bytes[i];
    int64_t* cell = cells + size_t{8} * columns[i];
    for (unsigned bit = 0; bit < 8; bit += 4) {
      Lanes mask;
      Lanes sum;
      std::memcpy(&mask, kNibbleMasks[byte >> bit & 15].data(), sizeof mask);
      std::memcpy(&sum, cell + bit, sizeof sum);
      add_flagging<Lanes>(sum, mask & weight, overflow);
      std::memcpy(cell + bit, &sum, sizeof sum);
    }
  }
  return (overflow[0] | overflow[1] | overflow[2] | overflow[3]) >> 63 == 0;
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
  int64_t signs = 0;
  for (const int64_t cell : cells) {
    low += cell & 0xffffffff;
    high += cell >> 32;
    signs |= cell;
  }
  return {Int128{high} * (int64_t{1} << 32) + low, signs < 0};
}

// Each instruction set wraps a kernel in a function that the compiler may build for that set.
template <auto kKernel>
struct Portable {
  template <typename... Arguments>
  static auto run(Arguments... arguments) {
    return kKernel(arguments...);
  }
};

template <template <auto> typename InstructionSet>
constexpr Kernels kernels_for(const char* name) {
  return {name, InstructionSet<hash_columns>::run, InstructionSet<add_bits>::run,
          InstructionSet<add_cells>::run, InstructionSet<summarize>::run};
}

#if defined(__x86_64__)

template <auto kKernel>
struct Avx2 {
  template <typename... Arguments>
  [[gnu::target("avx2")]] static auto run(Arguments... arguments) {
    return kKernel(arguments...);
  }
};

template <auto kKernel>
struct Avx512 {
  template <typename... Arguments>
  [[gnu::target("avx512f,avx512dq,avx512vl")]] static auto run(Arguments... arguments) {
    return kKernel(arguments...);
  }
};

constexpr std::array kAllKernels{kernels_for<Portable>("portable"), kernels_for<Avx2>("avx2"),
                                 kernels_for<Avx512>("avx512")};

size_t supported_count() {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2")) return 1;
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
