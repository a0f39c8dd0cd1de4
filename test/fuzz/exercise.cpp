#include "exercise.h"

#include <cstdio>
#include <cstdlib>

#include "core/base/limits.h"
#include "core/keys/composite.h"
#include "core/operations/builder.h"
#include "core/operations/combine.h"
#include "core/operations/format.h"
#include "core/questions/key_lists.h"
#include "core/questions/prefixes.h"
#include "core/questions/questions.h"
#include "core/questions/ranges.h"
#include "support/excerpts.h"

namespace countmin::test {
namespace {

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", what);
  std::abort();
}

void attempt(const std::function<void()>& action) {
  require(fault_of(action) != Fault::kCorrupt, "an accepted sketch led to a corrupt one");
}

void attempt_to_store(const std::function<const Sketch*()>& make) {
  attempt([&] { reopened(*make()); });
}

Sketch* copy_of(const Sketch& sketch) { return convert(host::scratch(), sketch, sketch.shape()); }

// Rows make the counters an array, which for a huge shape takes too long to be worth a run.
bool is_small(const Sketch& sketch) {
  return sketch.shape().width <= 8192 &&
         sketch.shape().capacity <= (sketch.traits().linear ? 1000 : 4000);
}

void check_order(const Estimate& found) {
  require(found.lower_bound <= found.value && found.value <= found.upper_bound,
          "bounds are out of order");
}

void check_key(const Sketch& sketch, Bytes key) {
  require(is_valid_key(sketch.key_type().root(), key), "an answer is no key");
  attempt([&] { check_order(bounds(sketch, key)); });
}

void ask_about_list(const Sketch& sketch, const Hits& hits) {
  KeySet keys(sketch.shape().seed);
  for (size_t i = 0; i < hits.size(); i += 2) keys.add(hits[i].key);
  Array<Estimate> parts = breakdown(sketch, keys.keys());
  const Estimate rest = parts[parts.size() - 1];
  require(rest.lower_bound <= rest.upper_bound, "the bounds of the rest are out of order");
  parts.truncate(parts.size() - 1);
  for (const Estimate& part : parts) check_order(part);
  if (is_small(sketch)) check_order(sum_of(sketch, keys));
  if (has_answers(sketch)) doubt_about(sketch, hits);
  for (const SampledRow& row : sampled_rows(sketch)) {
    require(row.variance >= 0, "a variance is no number");
  }
}

void forget_some(const Sketch& sketch, const Hits& hits, size_t step) {
  KeySet keys(sketch.shape().seed);
  for (size_t i = 0; i < hits.size(); i += step) keys.add(hits[i].key);
  Sketch* copy = copy_of(sketch);
  forget(*copy, keys.table());
  const Sketch& left = *reopened(*copy);
  for (const Hit& hit : top(left, kMaxTopK)) {
    require(keys.add(hit.key), "a forgotten key is listed");
    check_key(left, hit.key);
  }
  exercise_pair(left, sketch);
}

void check_hits(const Sketch& sketch, const Hits& hits) {
  for (const Hit& hit : hits) {
    check_key(sketch, hit.key);
    require(share(sketch, hit.estimate.value) >= 0, "a share is negative");
  }
}

void ask_about_order(const DyadicSketch& sketch) {
  const std::optional<Bytes> low = quantile(sketch, 0.25);
  const std::optional<Bytes> high = quantile(sketch, 1);
  if (!low || !high) return;
  check_key(sketch, *low);
  check_key(sketch, *high);
  require(range(sketch, *low, *high) <= sketch.total(), "a range outweighs the total");
  prefix_weight(sketch, bytes_of("\x0a\x01\x02\x03\x09"));
  top_prefixes(sketch, 21, 48, 3);
  heavy_prefixes(sketch, std::max(0.01, sketch.min_phi()), 8);
}

// Enough rows to fill a batch, so that the vector code meets the accepted counters.
const Sketch* with_more_rows(const Sketch& sketch, const Hits& hits) {
  Builder builder(copy_of(sketch));
  const bool any_key =
      !sketch.key_type().empty() && sketch.key_type().root().family() == Family::kInteger;
  for (size_t i = 0; i < 100 && (any_key || !hits.empty()); ++i) {
    const Key key = any_key && i >= hits.size() ? integer_key(static_cast<int64_t>(i))
                                                : string_of(hits[i % hits.size()].key);
    const auto row = sketch.traits().counts_distinct() ? pair_row(key, static_cast<int64_t>(i))
                                                       : Input::value_type(key, 3);
    builder.add(row.second, [&](Writer& out) { out.append(bytes_of(row.first)); });
  }
  return &builder.finish();
}

}  // namespace

void exercise(const Sketch& sketch) {
  Hits hits;
  attempt([&] { check_hits(sketch, hits = top(sketch, 20)); });
  attempt([&] { check_hits(sketch, heavy(sketch, std::clamp(sketch.min_phi(), 1e-9, 1.0))); });
  attempt([&] { check_hits(sketch, above(sketch, std::max<int64_t>(1, sketch.total() / 3))); });
  attempt([&] { require(norm(sketch, 1) >= 0, "a norm is negative"); });
  attempt([&] { require(norm(sketch, 2) >= 0 && residual(sketch, 2) >= 0, "a norm is negative"); });
  attempt([&] { ask_about_list(sketch, hits); });
  attempt([&] { ask_about_order(as_dyadic(sketch)); });

  for (const int64_t factor : {int64_t{0}, int64_t{-1}, int64_t{1} << 40}) {
    attempt_to_store([&] { return scale(host::scratch(), sketch, factor); });
  }
  Shape smaller = sketch.shape();
  smaller.width = std::max(1U, smaller.width / 16);
  smaller.depth = (smaller.depth + 1) / 2;
  smaller.capacity = make_shape({.method = smaller.method,
                                 .width = 1,
                                 .depth = 1,
                                 .capacity = (smaller.capacity + 1) / 2,
                                 .key_bytes = 1})
                         .capacity;
  attempt([&] { exercise_pair(sketch, *reopened(*shrink(host::scratch(), sketch, smaller))); });
  if (!is_small(sketch)) return;
  for (const size_t step : {size_t{1}, size_t{3}}) {
    attempt([&] { forget_some(sketch, hits, step); });
  }
  attempt_to_store([&] { return with_more_rows(sketch, hits); });
  for (const double factor : {0.9, 1e-7 / 3}) {
    attempt([&] {
      Sketch* faded = copy_of(sketch);
      decay(*faded, factor);
      exercise_pair(*reopened(*faded), sketch);
    });
  }
}

void exercise_pair(const Sketch& a, const Sketch& b) {
  attempt_to_store([&] { return merge(host::scratch(), copy_of(a), b); });
  attempt_to_store([&] { return subtract(host::scratch(), copy_of(a), b); });
  attempt([&] { inner_product(a, b); });
  if (!a.traits().counts_distinct() || a.shape() != b.shape() || a.is_empty() || b.is_empty()) {
    return;
  }
  attempt([&] {
    const Sketch& sum = *reopened(*merge(host::scratch(), copy_of(a), b));
    require(
        stored(*merge(host::scratch(), merge(host::scratch(), copy_of(b), sum), a)) == stored(sum),
        "pairs that came again changed a sketch");
  });
}

void exercise_excerpts(Bytes stored) {
  const StoredSketch sketch(stored);
  const Sketch* whole = nullptr;
  fault_of([&] { whole = sketch.read(host::scratch()); });
  // A question is only ever about keys of the sketch's type.
  const KeyType& type = sketch.header().key_type;
  std::vector<Key> keys{integer_key(7), integer_key(1000), ipv4_key(0x0a010203), Key(6, 'a'),
                        Key(16, 'a')};
  std::erase_if(keys, [&](const Key& key) {
    return !type.empty() && !is_valid_key(type.root(), bytes_of(key));
  });
  if (sketch.has_excerpts_for(Question::kListing)) {
    fault_of([&] {
      const Sketch& largest = *sketch.read_excerpt(host::scratch(), {Question::kListing, {}, 3});
      const Hits hits = top(largest, 3);
      check_hits(largest, hits);
      if (!hits.empty() && std::count(keys.begin(), keys.end(), string_of(hits[0].key)) == 0) {
        keys.push_back(string_of(hits[0].key));
      }
    });
  }
  for (const Key& key : keys) {
    if (!sketch.has_excerpts_for(Question::kBounds)) break;
    const std::array one{bytes_of(key)};
    fault_of([&] {
      check_order(bounds(*sketch.read_excerpt(host::scratch(), {Question::kBounds, one}), one[0]));
    });
  }
  const char* question = first_difference(sketch, whole, keys, 3);
  require(question == nullptr, question);
}

int run_input(const std::function<void()>& action) {
  fault_of(action);
  // A few copies of the largest shape may be alive at once.
  require(peak_bytes() <= 8 * kMaxCounterBytes, "memory is out of bounds");
  sweep();
  return 0;
}

}  // namespace countmin::test
