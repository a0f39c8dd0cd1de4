// The merge of a window frame whose start moves, at a cost for each row that does not depend on its
// length.
//
// Linear sketches are added to a sum and later subtracted. The others wait in a queue of two
// stacks. The back has the newer sketches as they came, and their merge. The front is filled from
// the back whenever it runs out, and has for each older sketch its merge with those after it there.
// So the frame is the top of the front plus the merge of the back. Where the sketches are far
// smaller than that merge, a few in a row stand in the front as they came instead. Both stacks
// spill past work_mem.
#pragma once

#include "core/operations/format.h"
#include "pg/aggregates/spool.h"

namespace countmin {

// A stack of byte strings.
class SpooledStack {
 public:
  SpooledStack(Arena* arena, size_t memory_limit) : spool_(arena, memory_limit) {}

  [[nodiscard]] bool empty() const { return spool_.size() == 0; }
  void push(Bytes bytes);
  void pop() { spool_.truncate(start_of(end())); }

  // The string that ends at `place`, in scratch memory. Moves `place` to the end of the one below.
  [[nodiscard]] uint64_t end() const { return spool_.size(); }
  [[nodiscard]] Writer read_back(uint64_t& place) const;

  void clear() { spool_.truncate(0); }
  void release() { spool_.release(); }

 private:
  [[nodiscard]] uint64_t start_of(uint64_t end) const;

  Spool spool_;
};

class SlidingFrame {
 public:
  // An empty frame in the memory of the calling aggregate.
  static SlidingFrame* start(FunctionCallInfo fcinfo);

  void add(Bytes stored);

  // Takes out the oldest, which is this one. False if the frame has to be built again instead.
  [[nodiscard]] bool remove(Bytes stored);

  // In scratch memory. Null if the frame has no sketch.
  [[nodiscard]] Sketch* result() const;

 private:
  struct Stacks;

  // The linear sketches in the frame that have one shape and key type.
  struct Kind {
    uint64_t hash;
    size_t count;
  };

  SlidingFrame(Arena* arena, Stacks& stacks) : arena_(arena), stacks_(stacks), kinds_(arena) {}

  Kind& kind_of(const Header& header);
  bool remove_linear(const StoredSketch& oldest);
  void refill_front();
  [[nodiscard]] Sketch* merge_of_front() const;

  Arena* arena_;
  Stacks& stacks_;
  Sketch* back_sum_ = nullptr;
  Sketch* linear_sum_ = nullptr;
  Array<Kind> kinds_;
};

}  // namespace countmin
