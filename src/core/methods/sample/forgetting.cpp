// How a sample forgets. No other weight changes, so each stays unbiased.
#include "core/methods/sample/sample_sketch.h"

namespace countmin {

int64_t SampleSketch::forget_body(const KeyTable& keys) {
  int64_t new_total = total();
  Int128 shortfall = shortfall_;
  size_t step = 0;
  for (Entry& entry : table_.entries()) {
    poll_at(step++);
    if (keys.find(entry.print, table_.key_of(entry)) == nullptr) continue;
    // What draws gave this key belonged to others.
    if (variance_of(entry) > 0) shortfall += std::min(entry.count, threshold_);
    new_total -= std::exchange(entry.count, 0);
  }
  if (new_total == total()) return new_total;
  drop_weightless();
  if (is_exact()) return new_total;

  shortfall_ = saturate(std::max<Int128>(shortfall, threshold_ - new_total));
  // The old hash took these keys in, and could confirm a guess at them.
  draws_ = static_cast<uint64_t>(threshold_);
  draws_ = draws_for_table();
  return new_total;
}

}  // namespace countmin
