// The type of a sketch's keys, free of OIDs: a scalar family; kArray and the element's type; a
// family of ranges and the type of their bounds; or kRow, the fields' types and kEndOfRow.
#pragma once

#include <array>
#include <cstdint>

#include "core/base/bytes.h"
#include "core/base/limits.h"
#include "core/keys/family.h"

namespace countmin {

// One node within a well-formed KeyType.
class TypeNode {
 public:
  explicit TypeNode(const uint8_t* code) : code_(code) {}

  [[nodiscard]] Family family() const { return Family{*code_}; }
  [[nodiscard]] bool is_end() const { return family() == Family::kEndOfRow; }

  // An array's element, a range's bound, or a row's first field.
  [[nodiscard]] TypeNode child() const { return TypeNode(code_ + 1); }
  // The field after this one.
  [[nodiscard]] TypeNode next() const;
  [[nodiscard]] size_t field_count() const;

  [[nodiscard]] Bytes bytes() const { return {code_, next().code_}; }

 private:
  const uint8_t* code_;
};

class KeyType {
 public:
  // The type of a sketch that holds nothing.
  KeyType() = default;
  explicit KeyType(TypeNode node);

  // Refuses bytes that are not empty or one well-formed type.
  static KeyType parse(Bytes bytes);

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] Bytes bytes() const { return {codes_.data(), size_}; }
  [[nodiscard]] TypeNode root() const { return TypeNode(codes_.data()); }

  // As in "(inet, integer[])", in scratch memory. The type is not empty.
  [[nodiscard]] const char* name() const;

  // Builds a type code by code.
  void append(Family family);

  // Types that differ only in variants have keys that mix.
  [[nodiscard]] KeyType without_variants() const;

  // The type that holds the keys of both. Their keys mix.
  [[nodiscard]] KeyType united_with(const KeyType& other) const;

  bool operator==(const KeyType& other) const { return equal(bytes(), other.bytes()); }

 private:
  std::array<uint8_t, kMaxKeyTypeBytes> codes_{};
  uint8_t size_ = 0;
};

// An empty type mixes with any.
inline bool keys_mix(const KeyType& a, const KeyType& b) {
  return a.empty() || b.empty() || a == b || a.without_variants() == b.without_variants();
}

[[noreturn]] void fail_key_mismatch(const KeyType& a, const KeyType& b, const char* hint);

// For the types of two sketches.
inline void require_matching(const KeyType& a, const KeyType& b) {
  if (keys_mix(a, b)) return;
  fail_key_mismatch(a, b,
                    "The keys of a sketch cannot be converted. Build both from keys of one type, "
                    "or start a new column for the new key and ask each column by itself.");
}

}  // namespace countmin
