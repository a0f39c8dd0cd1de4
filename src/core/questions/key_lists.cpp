#include "core/questions/key_lists.h"

#include "core/questions/questions.h"

namespace countmin {
namespace {

// An error of this share shows in a chart.
constexpr double kVisibleShare = 0.02;

bool is_far(const Sketch& sketch, int64_t a, int64_t b) {
  return a != b && share(sketch, saturate(Int128{a} - b)) > kVisibleShare;
}

int64_t rest_of(const Sketch& sketch, int64_t total, Int128 part) {
  const Int128 floor = sketch.traits().has_negative_sums() ? -INT64_MAX : 0;
  return saturate(std::max(floor, total - part));
}

KeySet set_of(const Sketch& sketch, std::span<const Bytes> keys) {
  KeySet set(sketch.shape().seed);
  for (size_t i = 0; i < keys.size(); ++i) {
    poll_at(i);
    set.add(keys[i]);
  }
  return set;
}

// From the bounds of each key added up, to those of the keys together.
void tighten(const Sketch& sketch, std::span<const Bytes> keys, EstimateSum& listed) {
  if (keys.size() < 2 || listed.lower_bound == listed.upper_bound) return;
  if (const JointlyBounded* jointly = sketch.jointly_bounded()) {
    const Int128 most = jointly->most_together(keys, listed.lower_bound);
    listed.lower_bound = std::min(listed.lower_bound, most);
    listed.upper_bound = std::min(listed.upper_bound, most);
    return;
  }
  const Estimate together = sum_of(sketch, set_of(sketch, keys));
  // The two can contradict each other, with probability delta.
  listed.lower_bound =
      std::clamp<Int128>(listed.lower_bound, together.lower_bound, together.upper_bound);
  listed.upper_bound =
      std::clamp<Int128>(listed.upper_bound, together.lower_bound, together.upper_bound);
}

}  // namespace

bool KeySet::add(Bytes key) {
  const uint64_t print = fingerprint(key, seed_);
  if (table_.find(print, key) != nullptr) return false;
  table_.insert(print, key, 0, 0);
  return true;
}

Array<Bytes> KeySet::keys() const {
  Array<Bytes> keys;
  table_.for_each([&](const KeyTable::Entry& /*entry*/, Bytes key) { keys.push_back(key); });
  return keys;
}

Estimate sum_of(const Sketch& sketch, const KeySet& keys) {
  return has_answers(sketch) && keys.table().size() > 0 ? sketch.sum(keys.table()) : Estimate{};
}

Array<Estimate> breakdown(const Sketch& sketch, std::span<const Bytes> keys) {
  Array<Estimate> parts;
  EstimateSum listed;
  for (const Bytes key : keys) {
    poll_at(parts.size());
    parts.push_back(bounds(sketch, key));
    listed.add(parts[parts.size() - 1]);
  }
  if (const DistinctCounting* distinct = sketch.distinct_counting()) {
    parts.push_back(distinct->sum_without(set_of(sketch, keys).table()));
    return parts;
  }
  tighten(sketch, keys, listed);
  parts.push_back({rest_of(sketch, sketch.total(), listed.value),
                   rest_of(sketch, sketch.least_total(), listed.upper_bound),
                   rest_of(sketch, sketch.most_total(), listed.lower_bound)});
  return parts;
}

bool may_be_far_off(const Sketch& sketch, const Estimate& rest) {
  return is_far(sketch, rest.value, rest.lower_bound) ||
         is_far(sketch, rest.value, rest.upper_bound);
}

std::optional<int64_t> better_rest(const Sketch& sketch, const KeySet& keys, const Estimate& rest) {
  const int64_t better = rest_of(sketch, sketch.total(), sum_of(sketch, keys).value);
  return is_far(sketch, rest.value, better) ? std::optional(better) : std::nullopt;
}

}  // namespace countmin
