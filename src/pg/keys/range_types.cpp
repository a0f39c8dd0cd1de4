#include <array>

#include "core/keys/range_key.h"
#include "pg/keys/range_types.h"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

struct RangeOver {
  Family bounds;
  Oid oid;
};

// The widest of a family comes first.
constexpr auto kRangeTypes = std::to_array<RangeOver>({
    {Family::kInteger, INT8RANGEOID},
    {Family::kInteger, INT4RANGEOID},
    {Family::kNumeric, NUMRANGEOID},
    {Family::kDate, DATERANGEOID},
    {Family::kTimestamp, TSRANGEOID},
    {Family::kTimestampTz, TSTZRANGEOID},
});

}  // namespace

Family family_of_range(Oid range_type, bool as_multirange) {
  for (const RangeOver& type : kRangeTypes) {
    if (type.oid == range_type) return as_multirange ? Family::kMultirange : Family::kRange;
  }
  return as_multirange ? Family::kCustomMultirange : Family::kCustomRange;
}

Oid built_in_range_type(TypeNode type) {
  const auto is_over_bounds = [&](RangeOver range) {
    return range.bounds == type.child().family();
  };
  const Oid range = std::find_if(kRangeTypes.begin(), kRangeTypes.end(), is_over_bounds)->oid;
  return is_multirange(type.family()) ? get_range_multirange(range) : range;
}

}  // namespace countmin
