// The canonical bytes of ranges and multiranges: for each range that is not empty, its lower and
// its upper bound. A bound is a byte that says whether it is included, and then a member, which is
// NULL if that side is unbounded.
#pragma once

#include <optional>

#include "core/keys/key_type.h"

namespace countmin {

inline bool is_multirange(Family family) {
  return family == Family::kMultirange || family == Family::kCustomMultirange;
}

// Only the type's definition knows how the bounds of these sort.
inline bool is_custom_range(Family family) {
  return family == Family::kCustomRange || family == Family::kCustomMultirange;
}

inline bool is_range(Family family) {
  return family == Family::kRange || family == Family::kMultirange || is_custom_range(family);
}

// The server's range and multirange types over one family of bounds.
struct BuiltInRange {
  Family bounds;
  bool is_discrete;
  const char* name;
  const char* multirange_name;
};

const BuiltInRange* find_built_in_range(Family bounds);

struct Bound {
  bool is_included;
  std::optional<Bytes> value;
};

Bound get_bound(Reader& in);

// Holds a built-in type to the form to which the server reduces its values.
bool is_valid_range(TypeNode type, Bytes key);

}  // namespace countmin
