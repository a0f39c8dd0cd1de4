// Numbers in any number of bits, which fill each byte from the lowest.
#pragma once

#include <bit>
#include <cstdint>

#include "core/base/bytes.h"

namespace countmin {

// What one word holds at any position in a byte.
inline constexpr unsigned kMostBitsAtOnce = 56;

inline uint64_t lowest_bits(uint64_t value, unsigned count) {
  return value & ((uint64_t{1} << count) - 1);
}

// A Golomb number of order k is short if it is around 2^k or less. With q = 1 + (it >> k), it is
// a zero for each bit of q after its highest, a one, those other bits, and its own lowest k.
class BitWriter {
 public:
  explicit BitWriter(Writer& out) : out_(out) {}

  void bits(uint64_t value, unsigned count) {
    pending_ |= lowest_bits(value, count) << size_;
    size_ += count;
    store_little_endian(pending_, out_.extend(8));
    out_.truncate(out_.size() - 8 + size_ / 8);
    pending_ >>= size_ / 8 * 8;
    size_ %= 8;
  }

  // Below 2^27.
  void golomb(uint64_t value, unsigned order) {
    const uint64_t quotient = 1 + (value >> order);
    const auto zeros = static_cast<unsigned>(std::bit_width(quotient >> 1));
    const uint64_t after_one = value << zeros | lowest_bits(quotient, zeros);
    bits((after_one << 1 | 1) << zeros, 2 * zeros + 1 + order);
  }

  // Zeros pad the last byte.
  void finish() { bits(0, 7); }

 private:
  Writer& out_;
  uint64_t pending_ = 0;
  unsigned size_ = 0;
};

// Refuses to read past the end.
class BitReader {
 public:
  explicit BitReader(Bytes bytes) : bytes_(bytes) {}

  [[nodiscard]] size_t bytes_read() const { return (position_ + 7) / 8; }

  uint64_t bits(unsigned count) {
    const uint64_t word = peek();
    skip(count);
    return lowest_bits(word, count);
  }

  uint64_t golomb(unsigned order) {
    const uint64_t word = peek();
    const auto zeros =
        static_cast<unsigned>(std::countr_zero(word | uint64_t{1} << kMostBitsAtOnce));
    skip(2 * zeros + 1 + order);
    const uint64_t after_one = word >> (zeros + 1);
    const uint64_t quotient = uint64_t{1} << zeros | lowest_bits(after_one, zeros);
    return (quotient - 1) << order | lowest_bits(after_one >> zeros, order);
  }

 private:
  // With zeros past the end.
  [[nodiscard]] uint64_t peek() const {
    const Bytes rest = bytes_.subspan(position_ / 8);
    if (rest.size() >= 8) return load_little_endian(rest.data()) >> position_ % 8;
    uint64_t word = 0;
    for (size_t i = 0; i < rest.size(); ++i) word |= uint64_t{rest[i]} << 8 * i;
    return word >> position_ % 8;
  }

  void skip(unsigned count) {
    position_ += count;
    require_valid(count <= kMostBitsAtOnce && position_ <= 8 * bytes_.size(), "bad list of ranks");
  }

  Bytes bytes_;
  size_t position_ = 0;
};

}  // namespace countmin
