#include "core/questions/key_lists.h"

#include "core/questions/questions.h"

namespace countmin {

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
    KeySet set(sketch.shape().seed);
    for (const Bytes key : keys) set.add(key);
    parts.push_back(distinct->sum_without(set.table()));
    return parts;
  }
  const Int128 floor = sketch.traits().has_negative_sums() ? -INT64_MAX : 0;
  const auto rest = [floor](int64_t total, Int128 part) {
    return saturate(std::max(floor, total - part));
  };
  parts.push_back({rest(sketch.total(), listed.value),
                   rest(sketch.least_total(), listed.upper_bound),
                   rest(sketch.total(), listed.lower_bound)});
  return parts;
}

}  // namespace countmin
