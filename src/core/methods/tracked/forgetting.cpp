// How a tracked sketch forgets. A key's count leaves with it. What it has in the matrix cannot be
// told from the weight of others, so that stays, and stays in N.
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {

int64_t TrackedSketch::forget_body(const KeyTable& keys) {
  const size_t listed = table_.size();
  const int64_t new_total = total() - table_.remove(keys);
  if (table_.size() == listed || is_exact()) return new_total;
  // A decay can leave entries without a count, which must not outlast all weight.
  if (new_total == 0) table_.retain({});

  // The matrix is not rounded again, so no bound rises. None needs to be above N.
  has_forgotten_ = new_total > 0;
  stored_as_ = 3;
  ceiling_ = std::min(ceiling_, new_total);
  total_slack_ = std::min(total_slack_, new_total);
  for (Entry& entry : table_.entries()) {
    entry.prior = std::min(entry.prior, new_total - entry.count);
  }
  return new_total;
}

}  // namespace countmin
