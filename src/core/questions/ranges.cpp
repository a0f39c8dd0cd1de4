#include "core/questions/ranges.h"

#include "core/keys/composite.h"
#include "core/keys/scalars.h"
#include "core/methods/table.h"
#include "core/questions/questions.h"

namespace countmin {
namespace {

// A number just outside the calendar is no key, and has no weight: step up to the next key.
Bytes next_valid_key(TypeNode type, Bytes key) {
  if (is_valid_key(type, key)) return key;
  const bool early = get_signed(key) < 0;
  Writer valid;
  if (type.family() == Family::kDate) {
    put_signed(early ? static_cast<int32_t>(kFiniteDates.first) : INT32_MAX, valid);
  } else {
    put_signed(early ? kFiniteTimestamps.first : INT64_MAX, valid);
  }
  return valid;
}

// range() never falls as its end rises, so bisection finds the first position.
Position first_reaching(const Tree& tree, int64_t weight) {
  Position low = 0;
  Position high = tree.last_position();
  while (low < high) {
    const Position middle = low + (high - low) / 2;
    if (tree.range(0, middle) >= weight) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

}  // namespace

void require_dyadic(Method method) {
  if (method == Method::kDyadic) return;
  const MethodTraits& traits = traits_of(method);
  host::fail(
      Fault::kUnsupported, Text("a %s sketch does not keep the order of its keys", traits.name),
      traits.counts_distinct()
          ? Text("Add up the rows of cms_rows() for the keys that you want, or make a network "
                 "the key, as in cms_spread_agg(network(set_masklen(src_ip, 24)), dst_ip).")
          : Text("Ranges, prefixes and quantiles need cms_empty(method => 'dyadic')."));
}

const DyadicSketch& as_dyadic(const Sketch& sketch) {
  require_dyadic(sketch.shape().method);
  return static_cast<const DyadicSketch&>(sketch);
}

int64_t range(const DyadicSketch& sketch, Bytes low, Bytes high) {
  if (!has_answers(sketch)) return 0;
  const DyadicSketch::Place first = sketch.place_of(low);
  const DyadicSketch::Place last = sketch.place_of(high);
  Int128 sum = 0;
  for (size_t index = first.tree; index <= last.tree; ++index) {
    const Tree& tree = sketch.tree(index);
    if (!tree.is_planted()) continue;
    sum += tree.range(index == first.tree ? first.position : 0,
                      index == last.tree ? last.position : tree.last_position());
  }
  return saturate(sum);
}

std::optional<Bytes> quantile(const DyadicSketch& sketch, double q) {
  if (!(q >= 0 && q <= 1)) {
    host::fail(Fault::kInvalidArgument, Text("q must be between 0 and 1, not %g", q),
               Text("0.5 asks for the median."));
  }
  if (!has_answers(sketch)) return std::nullopt;
  const int64_t weight = q == 1 ? sketch.total() : sketch.threshold_for(q);
  const int64_t in_first = sketch.tree(0).total();
  const size_t tree = weight <= in_first ? 0 : 1;
  const Position position =
      first_reaching(sketch.tree(tree), tree == 0 ? weight : weight - in_first);
  return next_valid_key(sketch.key_type().root(), sketch.key_at({tree, position}));
}

}  // namespace countmin
