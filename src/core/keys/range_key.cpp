#include "core/keys/range_key.h"

#include <array>

#include "core/keys/composite.h"
#include "core/keys/scalars.h"

namespace countmin {
namespace {

constexpr auto kBuiltInRanges = std::to_array<BuiltInRange>({
    {Family::kInteger, true, "int8range", "int8multirange"},
    {Family::kNumeric, false, "numrange", "nummultirange"},
    {Family::kDate, true, "daterange", "datemultirange"},
    {Family::kTimestamp, false, "tsrange", "tsmultirange"},
    {Family::kTimestampTz, false, "tstzrange", "tstzmultirange"},
});

// The bytes of all these sort as their values do, except those of two negative numerics.
bool is_less(Family bounds, Bytes a, Bytes b) {
  const bool reversed =
      bounds == Family::kNumeric && a[0] == b[0] && NumericKind{a[0]} == NumericKind::kNegative;
  return reversed ? compare(b, a) < 0 : compare(a, b) < 0;
}

bool is_infinite_date(Family bounds, Bytes value) {
  return bounds == Family::kDate &&
         (get_signed(value) == INT32_MIN || get_signed(value) == INT32_MAX);
}

// A discrete range has the form [a,b), except at an infinite date.
std::optional<Bound> get_valid_bound(TypeNode type, bool is_lower, Reader& in) {
  if (in.rest().empty() || in.rest()[0] > 1) return std::nullopt;
  const Bound bound = get_bound(in);
  if (!in.ok() || (bound.value ? !is_valid_key(type.child(), *bound.value) : bound.is_included)) {
    return std::nullopt;
  }
  const Family bounds = type.child().family();
  if (bound.value && bound.is_included != is_lower && !is_custom_range(type.family()) &&
      find_built_in_range(bounds)->is_discrete && !is_infinite_date(bounds, *bound.value)) {
    return std::nullopt;
  }
  return bound;
}

bool may_precede(TypeNode type, Bytes a, Bytes b) {
  return is_custom_range(type.family()) || is_less(type.child().family(), a, b);
}

bool enclose_something(TypeNode type, const Bound& lower, const Bound& upper) {
  if (!lower.value || !upper.value) return true;
  if (equal(*lower.value, *upper.value)) return lower.is_included && upper.is_included;
  return may_precede(type, *lower.value, *upper.value);
}

bool leave_a_gap(TypeNode type, const Bound& upper, const Bound& next_lower) {
  if (!upper.value || !next_lower.value) return false;
  if (equal(*upper.value, *next_lower.value)) return !upper.is_included && !next_lower.is_included;
  return may_precede(type, *upper.value, *next_lower.value);
}

}  // namespace

const BuiltInRange* find_built_in_range(Family bounds) {
  for (const BuiltInRange& range : kBuiltInRanges) {
    if (range.bounds == bounds) return &range;
  }
  return nullptr;
}

Bound get_bound(Reader& in) { return {in.byte() != 0, get_member(in)}; }

bool is_valid_range(TypeNode type, Bytes key) {
  std::optional<Bound> previous;
  for (Reader in(key); !in.rest().empty();) {
    const std::optional<Bound> lower = get_valid_bound(type, true, in);
    const std::optional<Bound> upper = get_valid_bound(type, false, in);
    if (!lower || !upper || !enclose_something(type, *lower, *upper)) return false;
    if (previous && !(is_multirange(type.family()) && leave_a_gap(type, *previous, *lower))) {
      return false;
    }
    previous = upper;
  }
  return true;
}

}  // namespace countmin
