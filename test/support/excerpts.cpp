#include "support/excerpts.h"

#include <bit>

#include "core/questions/key_lists.h"
#include "core/questions/prefixes.h"
#include "core/questions/ranges.h"

namespace countmin::test {
namespace {

// All that a query would show of an answer, with what decides on its cautions.
struct Shown {
  std::vector<Key> keys;
  std::vector<int64_t> numbers;
  std::optional<Fault> fault;

  void add(const Estimate& found) {
    numbers.insert(numbers.end(), {found.value, found.lower_bound, found.upper_bound});
  }
  void add_with_share(const Sketch& sketch, const Estimate& found) {
    add(found);
    numbers.push_back(std::bit_cast<int64_t>(share(sketch, found.value)));
  }

  bool operator==(const Shown& other) const = default;
};

void ask(const Sketch& sketch, const Interest& interest, Shown& shown) {
  const std::span<const Bytes> keys = interest.keys;
  switch (interest.question) {
    case Question::kEstimates:
      for (const Bytes key : keys) shown.numbers.push_back(estimate(sketch, key));
      return;
    case Question::kBounds:
      for (const Bytes key : keys) shown.add(bounds(sketch, key));
      return;
    case Question::kBreakdown: {
      const Array<Estimate> parts = breakdown(sketch, keys);
      for (const Estimate& part : parts) shown.add_with_share(sketch, part);
      shown.numbers.push_back(may_be_far_off(sketch, parts[keys.size()]) ? 1 : 0);
      return;
    }
    case Question::kRanges:
      shown.numbers.push_back(keys.size() == 1 ? prefix_weight(as_dyadic(sketch), keys[0])
                                               : range(as_dyadic(sketch), keys[0], keys[1]));
      return;
    case Question::kListing:
      for (const Hit& hit : top(sketch, static_cast<int64_t>(interest.largest))) {
        shown.keys.push_back(string_of(hit.key));
        shown.add_with_share(sketch, hit.estimate);
      }
      if (has_answers(sketch)) shown.numbers.push_back(sketch.noise_floor());
      return;
  }
}

bool agree(const StoredSketch& stored, const Sketch* whole, const Interest& interest) {
  if (!stored.has_excerpts_for(interest.question)) return true;
  Shown of_part;
  Shown of_whole;
  of_part.fault =
      fault_of([&] { ask(*stored.read_excerpt(host::scratch(), interest), interest, of_part); });
  if (whole == nullptr) return true;
  of_whole.fault = fault_of([&] { ask(*whole, interest, of_whole); });
  return of_part == of_whole;
}

}  // namespace

const char* first_difference(const StoredSketch& stored, const Sketch* whole,
                             const std::vector<Key>& keys, size_t k) {
  std::vector<Bytes> all;
  all.reserve(keys.size());
  for (const Key& key : keys) all.push_back(bytes_of(key));
  if (!agree(stored, whole, {Question::kEstimates, all})) return "estimates";
  if (!agree(stored, whole, {Question::kBounds, all})) return "bounds";
  if (!agree(stored, whole, {Question::kBreakdown, all})) return "a breakdown";
  if (!agree(stored, whole, {Question::kListing, {}, k})) return "a listing";
  for (size_t i = 0; i < std::min<size_t>(4, all.size()); ++i) {
    const std::array ends{all[i], all[(i + 1) % all.size()]};
    if (!agree(stored, whole, {Question::kRanges, ends})) return "a range";
    Key network = keys[i];
    network.resize(network.size() == 16 ? 16 : 4);
    network.push_back(static_cast<char>((k + 7 * i) % (8 * network.size())));
    const std::array one{bytes_of(network)};
    if (!agree(stored, whole, {Question::kRanges, one})) return "a prefix";
  }
  return nullptr;
}

}  // namespace countmin::test
