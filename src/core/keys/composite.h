// The canonical bytes of rows and arrays. A row is its members; an array is its dimensions, then
// its members. A member is varint 0 for NULL, or 1 + its length and then its bytes.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/base/bytes.h"
#include "core/keys/key_type.h"
#include "core/keys/scalars.h"

namespace countmin {

inline void put_null_member(Writer& out) { out.push_back(0); }

// What put_member() around put_signed() gives, in one step.
inline void put_integer_member(int64_t value, Writer& out) {
  uint8_t* to = out.extend(1 + sizeof value);
  to[0] = 1 + sizeof value;
  store_signed(value, to + 1);
}

void put_long_member_length(size_t start, Writer& out);

// put_bytes() appends the member's own bytes to `out`.
template <typename PutBytes>
void put_member(Writer& out, PutBytes put_bytes) {
  const size_t start = out.size();
  out.push_back(0);
  put_bytes();
  const size_t length_plus_one = out.size() - start;
  if (length_plus_one < 0x80) {
    out[start] = static_cast<uint8_t>(length_plus_one);
  } else {
    put_long_member_length(start, out);
  }
}

inline std::optional<Bytes> get_member(Reader& in) {
  const uint64_t length_plus_one = in.varint();
  if (length_plus_one == 0) return std::nullopt;
  return in.take(length_plus_one - 1);
}

// Arrays that differ in these are different keys, as they are to GROUP BY.
struct Dimensions {
  static constexpr int kMaxCount = 6;

  int count = 0;
  std::array<int, kMaxCount> lengths{};
  std::array<int, kMaxCount> lower_bounds{};

  [[nodiscard]] size_t members() const;
};

void put_dimensions(const Dimensions& dimensions, Writer& out);
std::optional<Dimensions> get_dimensions(Reader& in);

// Whether `key` is the canonical form of some value of the type.
bool is_valid_key(TypeNode type, Bytes key);

// The same for many keys of one type.
class KeyCheck {
 public:
  explicit KeyCheck(TypeNode type) : type_(type), scalar_(find_scalar(type.family())) {}

  bool operator()(Bytes key) const {
    if (scalar_ == nullptr) return is_valid_key(type_, key);
    return (scalar_->size == 0 || scalar_->size == key.size()) && scalar_->is_valid(key);
  }

 private:
  TypeNode type_;
  const ScalarTraits* scalar_;
};

}  // namespace countmin
