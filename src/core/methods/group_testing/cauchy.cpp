#include "core/methods/group_testing/cauchy.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>

#include "core/base/hashing.h"
#include "core/counters/packing.h"

namespace countmin {
namespace {

// A standard Cauchy number is cot(pi v / 2) for v uniform in (0, 1), with a random sign. These
// are that times kScale, from the approximation (1/v - 4v/5 - v^3/5) * 2/pi. They are tabled by
// the leading zeros and the next kFractionBits of v, which follows the tail as far as v = 2^-31.
constexpr unsigned kFractionBits = 6;
constexpr unsigned kOctaves = 32;
constexpr double kScale = 4096 * std::numbers::pi / 2;

constexpr auto kMagnitudes = [] {
  std::array<int64_t, kOctaves << kFractionBits> magnitudes{};
  for (unsigned i = 0; i < magnitudes.size(); ++i) {
    // v is m / 2^e, the middle of the range that the entry stands for.
    const Uint128 m = (2U << kFractionBits) + 2 * (i % (1U << kFractionBits)) + 1;
    const unsigned e = kFractionBits + 2 + (i >> kFractionBits);
    const Uint128 inverse = (Uint128{4096} << e) / m;
    magnitudes[i] =
        static_cast<int64_t>(inverse - ((4 * m * 4096 >> e) + (m * m * m * 4096 >> 3 * e)) / 5);
  }
  return magnitudes;
}();

// The lowest bit is the sign, and the word with that bit set is v * 2^32.
int64_t cauchy_number(uint32_t random) {
  const auto zeros = static_cast<unsigned>(std::countl_zero(random | 1));
  const uint32_t fraction =
      (random | 1) << zeros >> (31 - kFractionBits) & ((1U << kFractionBits) - 1);
  const int64_t minus = -static_cast<int64_t>(random & 1);
  return (kMagnitudes[zeros << kFractionBits | fraction] ^ minus) - minus;
}

// cos(pi / 16)^8: one over the mean of the geometric mean of eight standard Cauchy magnitudes.
constexpr double kUnbias = 0.8562321183810636;

}  // namespace

CauchyProjections::CauchyProjections(Arena* arena) : sums_(arena) { sums_.assign(kCount, 0); }

void CauchyProjections::add(uint64_t print, int64_t weight) {
  Generator generator(print);
  Uint128* sums = &sums_[generator.next() % kBuckets * kPerBucket];
  for (uint32_t i = 0; i < kPerBucket; i += 2) {
    const uint64_t random = generator.next();
    sums[i] += static_cast<Uint128>(Int128{weight} * cauchy_number(static_cast<uint32_t>(random)));
    sums[i + 1] +=
        static_cast<Uint128>(Int128{weight} * cauchy_number(static_cast<uint32_t>(random >> 32)));
  }
}

void CauchyProjections::absorb(const CauchyProjections& other, int64_t factor) {
  for (uint32_t i = 0; i < kCount; ++i) sums_[i] += other.sums_[i] * static_cast<Uint128>(factor);
}

bool CauchyProjections::is_zero() const {
  return std::all_of(sums_.begin(), sums_.end(), [](Uint128 sum) { return sum == 0; });
}

// Square roots are exact in IEEE arithmetic, so the result is the same on every machine.
double CauchyProjections::first_moment() const {
  double sum = 0;
  for (uint32_t first = 0; first < kCount; first += kPerBucket) {
    double product = 1;
    for (const Uint128 projection : std::span(&sums_[first], kPerBucket)) {
      product *= static_cast<double>(static_cast<Int128>(projection));
    }
    sum += std::sqrt(std::sqrt(std::sqrt(std::abs(product))));
  }
  return sum * kUnbias / kScale;
}

// Each sum is low + high * 2^64 with both signed, so that `high` is nearly always zero.
void CauchyProjections::write(Writer& out) const {
  Counters low(host::scratch(), 1, kCount);
  Counters high(host::scratch(), 1, kCount);
  const std::span lows = low.dense_to_fill();
  for (uint32_t i = 0; i < kCount; ++i) {
    lows[i] = static_cast<int64_t>(sums_[i]);
    const Uint128 rest = sums_[i] - static_cast<Uint128>(lows[i]);
    if (rest != 0) high.add(i, static_cast<int64_t>(rest >> 64));
  }
  for (Counters* half : {&low, &high}) {
    pack(*half, out);
    half->release();
  }
}

void CauchyProjections::read(Reader& in) {
  for (const unsigned shift : {0U, 64U}) {
    Counters half(host::scratch(), 1, kCount);
    unpack(in, half);
    half.for_each_in_row(
        0, [&](size_t i, int64_t part) { sums_[i] += static_cast<Uint128>(part) << shift; });
    half.release();
  }
}

}  // namespace countmin
