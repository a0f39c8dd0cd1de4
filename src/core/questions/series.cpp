#include "core/questions/series.h"

#include "core/methods/table.h"
#include "core/operations/combine.h"
#include "core/operations/format.h"
#include "core/questions/key_lists.h"

namespace countmin {

StepSum::StepSum(Arena* arena, const KeyType& key_type, std::span<const Bytes> keys)
    : key_type_(key_type), keys_(keys), sums_(arena), taken_(arena) {
  sums_.assign(keys.size() + 1, {});
}

void StepSum::add(Bytes stored) {
  const StoredSketch part(stored);
  if (part.header().key_type.empty()) return;
  if (key_type_.empty() && !keys_.empty()) {
    host::fail(Fault::kInvalidArgument, Text("the sketches changed while they were read"),
               Text("A series reads them twice. Store a view's rows in a table, and ask that."));
  }
  require_matching(key_type_, part.header().key_type);
  if (traits_of(part.header().shape.method).counts_distinct()) {
    merged_ = merge(sums_.arena(), merged_, *part.read(host::scratch()));
  } else {
    ask(*part.read_excerpt(host::scratch(), {Question::kBreakdown, keys_}));
  }
}

void StepSum::ask(const Sketch& sketch) {
  Array<Estimate> parts = breakdown(sketch, keys_);
  for (size_t i = 0; i < parts.size(); ++i) sums_[i].add(parts[i]);
  parts.release();
}

std::span<const Estimate> StepSum::take() {
  if (merged_ != nullptr) {
    merged_->settle();
    ask(*merged_);
    std::exchange(merged_, nullptr)->destroy();
  }
  taken_.clear();
  for (EstimateSum& sum : sums_) {
    taken_.push_back(
        {checked_total(sum.value), saturate(sum.lower_bound), saturate(sum.upper_bound)});
    sum = {};
  }
  return taken_;
}

}  // namespace countmin
