// Keeps the sketches that are asked about given keys, since a join may ask one millions of times.
//
// The call sites of a query share its sketches, and all queries of the backend share one budget:
// what a hash table may take. A sketch goes when its query ends, or when others need the room.
#pragma once

#include <optional>

#include "core/keys/networks.h"
#include "core/operations/format.h"
#include "pg/server/server.h"

namespace countmin {

// One value. Its first questions read only what they need, and after that it is decoded whole.
class CachedSketch {
 public:
  CachedSketch(MemoryContext context, MemoryContext query, Bytes value);

  [[nodiscard]] const Header& header() const { return stored_.header(); }
  const Sketch& whole();
  // Good for this question about these keys alone, and perhaps in scratch memory.
  const Sketch& for_keys(Question question, std::span<const Bytes> keys) {
    return whole_ != nullptr ? *whole_ : excerpt_or_whole({question, keys});
  }

  // For the cautions: see networks_in().
  std::optional<NetworkPlaces> listed_networks;

 private:
  friend class SketchCache;

  [[nodiscard]] bool is(MemoryContext query, Bytes value) const;
  const Sketch& excerpt_or_whole(const Interest& interest);
  void drop_fetched_once();
  void fetch_again();

  MemoryContext query_;
  size_t size_;
  uint64_t last_bytes_;
  Bytes value_;  // a copy of the datum, which may be a TOAST pointer

  // These count the backend's calls of get(): the latest that returned this sketch, and the one
  // that the same call site had made before.
  uint64_t used_at_ = 0;
  uint64_t site_was_at_ = 0;

  MemoryContext context_;
  MemoryContextCallback on_delete_{};
  size_t counted_bytes_ = 0;
  varlena* fetched_;  // null while it is dropped
  bool was_dropped_ = false;
  StoredSketch stored_;
  const Sketch* whole_ = nullptr;
  size_t excerpts_ = 0;
};

// One call site's way in.
class SketchCache {
 public:
  // `query` is the memory of the call site.
  explicit SketchCache(MemoryContext query) : query_(query) {}

  // Valid until any call site calls this again, and so not after a user's function has run.
  CachedSketch& get(Datum datum);

 private:
  friend class CachedSketch;

  CachedSketch* find(Bytes value);
  CachedSketch* add(Bytes value);
  static void make_room_for(CachedSketch& grown);

  MemoryContext query_;
  size_t place_ = 0;  // where the latest sketch was found
  uint64_t called_at_ = UINT64_MAX;
};

}  // namespace countmin
