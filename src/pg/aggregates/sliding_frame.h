// The merge of a window frame whose start moves, at a cost for each row that does not depend on its
// length.
//
// Linear sketches of one shape and key type are added to a sum and later subtracted. All others
// wait in a queue of two stacks. The back has the newer sketches as they came, and their merge. The
// front is filled from the back whenever it runs out, and has for each older sketch its merge with
// those after it there. So the frame is the top of the front plus the merge of the back. Where the
// sketches are far smaller than that merge, a few in a row stand in the front as they came instead.
// Both stacks spill past work_mem.
//
// The server evaluates a row's argument and FILTER again when it leaves, and either may have
// changed. So each row leaves a ticket, and is taken out only if it still matches that.
#pragma once

#include <optional>

#include "core/operations/format.h"
#include "pg/server/server.h"

namespace countmin {

class SlidingFrame {
 public:
  // An empty frame in the memory of the calling aggregate.
  static SlidingFrame* start(FunctionCallInfo fcinfo);

  // For every row, also one without a sketch.
  void add(std::optional<Bytes> stored);

  // Takes out the oldest row. False if that is not this one: then the frame must be built again.
  [[nodiscard]] bool remove(std::optional<Bytes> stored);

  // In scratch memory. Null if the frame has no sketch.
  [[nodiscard]] Sketch* result() const;

 private:
  struct Spools;

  // Where a row's sketch went, and which it was.
  enum class Place : uint64_t { kNowhere, kSum, kStacks };
  struct Ticket {
    Place place;
    uint64_t checksum;
  };

  SlidingFrame(Arena* arena, Spools& spools) : arena_(arena), spools_(spools) {}

  [[nodiscard]] bool fits_sum(const Header& header) const;
  [[nodiscard]] bool remove_from_sum(const StoredSketch& oldest);
  void remove_from_stacks();
  [[nodiscard]] Sketch* merge_of_front() const;

  Arena* arena_;
  Spools& spools_;
  Sketch* back_sum_ = nullptr;
  Sketch* linear_sum_ = nullptr;
  Header summed_kind_{};
  size_t summed_ = 0;
};

}  // namespace countmin
