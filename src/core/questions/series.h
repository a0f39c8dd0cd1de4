// What some keys, and all the rest, weigh in the stored sketches of one step of a series.
//
// Each sketch is asked, and the answers add up, which errs far less than their merge would. Bounds
// add as they are, so they hold whatever the sketches' errors have in common. Distinct counts do
// not add, so those sketches are merged first.
#pragma once

#include "core/sketch/sketch.h"

namespace countmin {

class StepSum {
 public:
  // The keys differ, and outlive this.
  StepSum(Arena* arena, const KeyType& key_type, std::span<const Bytes> keys);

  void add(Bytes stored);

  // One for each key and one for the rest, valid until the next call. Starts the next step.
  std::span<const Estimate> take();

 private:
  void ask(const Sketch& sketch);

  KeyType key_type_;
  std::span<const Bytes> keys_;
  Array<EstimateSum, 16> sums_;
  Array<Estimate> taken_;
  Sketch* merged_ = nullptr;
};

}  // namespace countmin
