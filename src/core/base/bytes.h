// Reading and writing bytes in an order that does not depend on the machine.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>

#include "core/base/arithmetic.h"
#include "core/base/array.h"

namespace countmin {

using Bytes = std::span<const uint8_t>;

// memcmp order, with a prefix before anything longer.
inline int compare(Bytes a, Bytes b) {
  const size_t common = std::min(a.size(), b.size());
  const int order = common == 0 ? 0 : std::memcmp(a.data(), b.data(), common);
  if (order != 0 || a.size() == b.size()) return order;
  return a.size() < b.size() ? -1 : 1;
}

template <typename Word>
Word load_native(const uint8_t* from) {
  Word word;
  std::memcpy(&word, from, sizeof word);
  return word;
}

// Most keys are short, and for those a call to memcmp or memcpy costs more than the work. Two
// words that overlap cover any length from one word to two.
inline bool is_one_to_two_words(size_t size, size_t word) { return size - word <= word; }

inline bool equal(Bytes a, Bytes b) {
  const size_t size = a.size();
  if (size != b.size()) return false;
  if (!is_one_to_two_words(size, 8)) return compare(a, b) == 0;
  const auto difference = [&](size_t at) {
    return load_native<uint64_t>(&a[at]) ^ load_native<uint64_t>(&b[at]);
  };
  return (difference(0) | difference(size - 8)) == 0;
}

template <typename Word>
void move_two_words(Bytes from, uint8_t* to) {
  const size_t last = from.size() - sizeof(Word);
  const auto head = load_native<Word>(from.data());
  const auto tail = load_native<Word>(&from[last]);
  std::memcpy(to, &head, sizeof head);
  std::memcpy(to + last, &tail, sizeof tail);
}

// The two ranges may overlap.
inline void move_bytes(Bytes from, uint8_t* to) {
  if (is_one_to_two_words(from.size(), 8)) {
    move_two_words<uint64_t>(from, to);
  } else if (is_one_to_two_words(from.size(), 4)) {
    move_two_words<uint32_t>(from, to);
  } else if (!from.empty()) {
    std::memmove(to, from.data(), from.size());
  }
}

template <std::endian kOrder>
uint64_t in_byte_order(uint64_t word) {
  return kOrder == std::endian::native ? word : __builtin_bswap64(word);
}

inline uint64_t load_little_endian(const uint8_t* from) {
  return in_byte_order<std::endian::little>(load_native<uint64_t>(from));
}

inline void store_little_endian(uint64_t word, uint8_t* to) {
  word = in_byte_order<std::endian::little>(word);
  std::memcpy(to, &word, sizeof word);
}

// At most 16 bytes.
inline Uint128 load_big_endian(Bytes bytes) {
  if (bytes.size() == 8) {
    return in_byte_order<std::endian::big>(load_native<uint64_t>(bytes.data()));
  }
  Uint128 value = 0;
  for (const uint8_t byte : bytes) value = value << 8 | byte;
  return value;
}

// Numbers 0, -1, 1, -2, ... as 0, 1, 2, 3, ...
inline uint64_t to_zigzag(int64_t value) {
  return static_cast<uint64_t>(value) << 1 ^ static_cast<uint64_t>(value >> 63);
}

inline int64_t from_zigzag(uint64_t code) {
  return static_cast<int64_t>(code >> 1 ^ (0 - (code & 1)));
}

class Writer : public Array<uint8_t> {
 public:
  using Array::Array;

  void append(Bytes bytes) { move_bytes(bytes, extend(bytes.size())); }

  // Seven bits a byte, lowest first; the top bit says that more follow.
  void varint(uint64_t value) {
    for (; value >= 0x80; value >>= 7) push_back(static_cast<uint8_t>(value | 0x80));
    push_back(static_cast<uint8_t>(value));
  }

  void zigzag(int64_t value) { varint(to_zigzag(value)); }

  void big_endian(Uint128 value, size_t size) {
    uint8_t* to = extend(size);
    for (size_t i = size; i-- > 0; value >>= 8) to[i] = static_cast<uint8_t>(value);
  }

  void sized(Bytes bytes) {
    varint(bytes.size());
    append(bytes);
  }
};

// Never reads past the end. After the first bad read, ok() is false and every read gives zero.
class Reader {
 public:
  explicit Reader(Bytes bytes) : rest_(bytes) {}

  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] bool finished() const { return ok_ && rest_.empty(); }
  [[nodiscard]] Bytes rest() const { return rest_; }

  Bytes take(uint64_t size) {
    if (size > rest_.size()) {
      refuse();
      return {};
    }
    const Bytes taken = rest_.first(size);
    rest_ = rest_.subspan(size);
    return taken;
  }

  uint8_t byte() {
    const Bytes taken = take(1);
    return taken.empty() ? 0 : taken[0];
  }

  // Accepts the shortest spelling alone, so that equal values have equal bytes.
  uint64_t varint() {
    if (!rest_.empty() && rest_[0] < 0x80) return byte();
    if (rest_.size() >= 8) {
      const uint64_t word = load_little_endian(rest_.data());
      if (ends_in(word) != 0) return varint_in(word);
    }
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
      const uint64_t next = byte();
      if ((shift > 0 && next == 0) || (shift == 63 && next > 1)) break;
      value |= (next & 0x7f) << shift;
      if (next < 0x80) return value;
    }
    refuse();
    return 0;
  }

  // Whatever their spelling.
  void skip_varints(size_t count) {
    for (; count >= 8 && rest_.size() >= 8; rest_ = rest_.subspan(8)) {
      count -= (ends_in(load_native<uint64_t>(rest_.data())) >> 7) * kEachByte >> 56;
    }
    while (count > 0 && ok_) count -= byte() < 0x80 ? 1 : 0;
  }

  int64_t zigzag() { return from_zigzag(varint()); }

  Bytes sized() { return take(varint()); }

 private:
  static constexpr uint64_t kEachByte = 0x0101010101010101;

  // The top bit of each byte that ends a varint.
  static uint64_t ends_in(uint64_t word) { return ~word & kEachByte << 7; }

  // One of two to eight bytes, with no branch on its length, which would often be mispredicted.
  uint64_t varint_in(uint64_t word) {
    const uint64_t ends = ends_in(word);
    const auto last_byte = static_cast<unsigned>(std::countr_zero(ends)) / 8 % 8;
    word &= ends ^ (ends - 1);
    if (word >> 8 * last_byte == 0) [[unlikely]] {
      refuse();
      return 0;
    }
    rest_ = rest_.subspan(last_byte + 1);
    word = (word & 0x007f007f007f007f) | (word & 0x7f007f007f007f00) >> 1;
    word = (word & 0x00003fff00003fff) | (word & 0x3fff00003fff0000) >> 2;
    return (word & 0x000000000fffffff) | (word & 0x0fffffff00000000) >> 4;
  }

  void refuse() {
    ok_ = false;
    rest_ = {};
  }

  Bytes rest_;
  bool ok_ = true;
};

}  // namespace countmin
