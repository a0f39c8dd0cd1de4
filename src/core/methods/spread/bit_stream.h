// Numbers in any number of bits, which fill each byte from the lowest.
#pragma once

#include <bit>
#include <cstdint>

#include "core/base/bytes.h"

namespace countmin {

// A Golomb number of order k is short if it is around 2^k or less. With q = 1 + (it >> k), it is
// a zero for each bit of q after its highest, a one, those other bits, and its own lowest k.
class BitWriter {
 public:
  explicit BitWriter(Writer& out) : out_(out) {}

  // The lowest `count` bits, at most 32.
  void bits(uint64_t value, unsigned count) {
    pending_ |= (value & ((uint64_t{1} << count) - 1)) << size_;
    size_ += count;
    if (size_ >= 32) put_bytes(4);
  }

  // Below 2^31.
  void golomb(uint64_t value, unsigned order) {
    const uint64_t quotient = 1 + (value >> order);
    const auto zeros = static_cast<unsigned>(std::bit_width(quotient >> 1));
    bits(uint64_t{1} << zeros, zeros + 1);
    bits(quotient, zeros);
    bits(value, order);
  }

  // Zeros pad the last byte.
  void finish() {
    size_ = (size_ + 7) / 8 * 8;
    put_bytes(size_ / 8);
  }

 private:
  void put_bytes(unsigned count) {
    store_little_endian(pending_, out_.extend(8));
    out_.truncate(out_.size() - 8 + count);
    pending_ >>= 8 * count;
    size_ -= 8 * count;
  }

  Writer& out_;
  uint64_t pending_ = 0;
  unsigned size_ = 0;
};

// Refuses to read past the end.
class BitReader {
 public:
  explicit BitReader(Bytes bytes) : bytes_(bytes) {}

  [[nodiscard]] size_t bytes_read() const { return (position_ + 7) / 8; }

  // At most 32.
  uint64_t bits(unsigned count) {
    const uint64_t value = peek() & ((uint64_t{1} << count) - 1);
    position_ += count;
    require_valid(bytes_read() <= bytes_.size(), "wrong length");
    return value;
  }

  uint64_t golomb(unsigned order) {
    const auto zeros = static_cast<unsigned>(std::countr_zero(peek()));
    require_valid(zeros < 32, "bad number");
    const uint64_t highest = bits(zeros + 1);
    const uint64_t quotient = highest | bits(zeros);
    return (quotient - 1) << order | bits(order);
  }

 private:
  // At least the next 57 bits, with zeros past the end.
  [[nodiscard]] uint64_t peek() const {
    const Bytes rest = bytes_.subspan(position_ / 8);
    if (rest.size() >= 8) return load_little_endian(rest.data()) >> position_ % 8;
    uint64_t word = 0;
    for (size_t i = 0; i < rest.size(); ++i) word |= uint64_t{rest[i]} << 8 * i;
    return word >> position_ % 8;
  }

  Bytes bytes_;
  size_t position_ = 0;
};

}  // namespace countmin
