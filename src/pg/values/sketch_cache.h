// Sketches for a call site that may get the same ones again and again.
#pragma once

#include <optional>

#include "core/keys/networks.h"
#include "core/operations/format.h"
#include "pg/server/server.h"

namespace countmin {

class SketchCache;

// One value. Its first questions read only what they need, and after that it is decoded whole.
class CachedSketch {
 public:
  CachedSketch(SketchCache* cache, MemoryContext context, varlena* value);

  // `value` is not an indirect pointer.
  [[nodiscard]] bool is(const varlena* value);

  [[nodiscard]] const Header& header() const { return stored_.header(); }
  const Sketch& whole();
  // Good for questions about these keys alone, and perhaps in scratch memory.
  const Sketch& for_keys(std::span<const Bytes> keys) {
    return whole_ != nullptr ? *whole_ : excerpt_or_whole(keys);
  }

  // For the cautions: see networks_in().
  std::optional<NetworkPlaces> listed_networks;

 private:
  const Sketch& excerpt_or_whole(std::span<const Bytes> keys);

  SketchCache* cache_;
  Arena* arena_;
  Bytes identity_;  // a copy of the TOAST pointer, or else of the whole value
  const varlena* address_ = nullptr;
  uint64_t made_before_ = 0;
  size_t calls_at_address_ = 0;
  varlena* fetched_;
  StoredSketch stored_;
  const Sketch* whole_ = nullptr;
  size_t excerpts_ = 0;
};

// A join cycles through its sketches, which defeats evicting the oldest. So the first ones stay,
// up to the memory that a hash table may take, and all later ones share the last slot.
class SketchCache {
 public:
  explicit SketchCache(MemoryContext parent)
      : context_(create_context(parent)), slots_(as_arena(context_)) {}

  // Valid until the next call.
  CachedSketch& get(Datum datum);

  // For the sketch that get() last returned.
  void make_room_beside(const CachedSketch& growing);

 private:
  struct Slot {
    MemoryContext context;
    CachedSketch* sketch = nullptr;
  };

  Slot& empty_slot();

  MemoryContext context_;
  Array<Slot> slots_;
  size_t latest_ = 0;
};

}  // namespace countmin
