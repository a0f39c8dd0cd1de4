// Decoded sketches, for a call site that gets the same ones again and again.
#pragma once

#include "core/sketch/sketch.h"
#include "pg/server/server.h"

namespace countmin {

// A join cycles through its sketches, which defeats evicting the oldest. So the first ones stay,
// up to the memory that a hash table may take, and all later ones share the last slot.
class SketchCache {
 public:
  explicit SketchCache(MemoryContext parent)
      : context_(create_context(parent)), slots_(as_arena(context_)) {}

  // Valid until the next call.
  const Sketch& get(Datum datum);

 private:
  struct Slot {
    MemoryContext context;
    // A copy of the TOAST pointer, or else of the whole value. An address would go stale.
    Bytes identity{};
    const Sketch* sketch = nullptr;
  };

  Slot& empty_slot();

  MemoryContext context_;
  Array<Slot> slots_;
  size_t latest_ = 0;
  bool is_full_ = false;
};

}  // namespace countmin
