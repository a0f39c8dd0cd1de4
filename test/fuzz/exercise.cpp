#include "exercise.h"

#include <cstdio>
#include <cstdlib>

#include "core/base/limits.h"
#include "core/keys/composite.h"
#include "core/operations/builder.h"
#include "core/operations/combine.h"
#include "core/questions/prefixes.h"
#include "core/questions/questions.h"
#include "core/questions/ranges.h"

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

void check_key(const Sketch& sketch, Bytes key) {
  require(is_valid_key(sketch.key_type().root(), key), "an answer is no key");
  attempt([&] {
    const Estimate found = bounds(sketch, key);
    require(found.lower_bound <= found.value && found.value <= found.upper_bound,
            "bounds are out of order");
  });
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
    builder.add(3, [&](Writer& out) { out.append(bytes_of(key)); });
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
  attempt([&] { ask_about_order(as_dyadic(sketch)); });

  for (const int64_t factor : {int64_t{0}, int64_t{-1}, int64_t{1} << 40}) {
    attempt_to_store([&] { return scale(host::scratch(), sketch, factor); });
  }
  Shape smaller = sketch.shape();
  smaller.width = std::max(1U, smaller.width / 16);
  smaller.depth = (smaller.depth + 1) / 2;
  smaller.capacity = (smaller.capacity + 1) / 2;
  attempt([&] { exercise_pair(sketch, *reopened(*shrink(host::scratch(), sketch, smaller))); });
  // Rows make the counters an array, which for a huge shape takes too long to be worth a run.
  if (sketch.shape().width <= 8192 && sketch.shape().capacity <= 1000) {
    attempt_to_store([&] { return with_more_rows(sketch, hits); });
  }
}

void exercise_pair(const Sketch& a, const Sketch& b) {
  attempt_to_store([&] { return merge(host::scratch(), copy_of(a), b); });
  attempt_to_store([&] { return subtract(host::scratch(), copy_of(a), b); });
  attempt([&] { inner_product(a, b); });
}

int run_input(const std::function<void()>& action) {
  fault_of(action);
  // A few copies of the largest shape may be alive at once.
  require(peak_bytes() <= 8 * kMaxCounterBytes, "memory is out of bounds");
  sweep();
  return 0;
}

}  // namespace countmin::test
