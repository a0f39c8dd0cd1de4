#include "pg/values/sketch_cache.h"

#include "pg/values/sketch_datum.h"

extern "C" {
#include "miscadmin.h"
}

namespace countmin {
namespace {

// A miss compares with them all.
constexpr size_t kMaxSlots = 64;

// Decoding costs about as much as this many excerpts, or as an excerpt for this many keys.
constexpr size_t kMostExcerpts = 12;
constexpr size_t kMostExcerptKeys = 64;

Bytes bytes_of(const varlena* value) {
  return {reinterpret_cast<const uint8_t*>(value), VARSIZE_ANY(value)};
}

bool is_full(MemoryContext cache) {
  return MemoryContextMemAllocated(cache, true) > get_hash_memory_limit();
}

Bytes copy_in(Arena* arena, Bytes bytes) {
  Writer copy(arena);
  copy_polling(bytes.data(), bytes.size(), copy.extend(bytes.size()));
  return copy;
}

varlena* detoasted_in(MemoryContext context, Bytes value) {
  MemoryContext caller = MemoryContextSwitchTo(context);
  varlena* plain = PG_DETOAST_DATUM_PACKED(PointerGetDatum(value.data()));
  MemoryContextSwitchTo(caller);
  return plain;
}

}  // namespace

CachedSketch::CachedSketch(SketchCache* cache, MemoryContext context, varlena* value)
    : cache_(cache),
      arena_(as_arena(context)),
      identity_(copy_in(arena_, bytes_of(value))),
      fetched_(detoasted_in(context, identity_)),
      stored_(payload_of(fetched_)) {}

// Comparing all bytes of a computed sketch on every row would cost far more than the probe. So a
// value is taken on trust if it has the size and the checksum, lies where this one has lain for
// many calls, and no sketch has been made since. A TOAST pointer ends in its ids instead of a
// checksum.
bool CachedSketch::is(const varlena* value) {
  constexpr size_t kTailBytes = 8;
  constexpr size_t kQuickBytes = 256;
  constexpr size_t kCallsBeforeTrust = 16;
  const Bytes bytes = bytes_of(value);
  if (bytes.size() != identity_.size() ||
      !equal(bytes.last(kTailBytes), identity_.last(kTailBytes))) {
    if (value == address_) calls_at_address_ = 0;
    return false;
  }
  if (bytes.size() <= kQuickBytes) return equal(bytes, identity_);
  if (value != address_ || sketches_made != made_before_) {
    address_ = value;
    made_before_ = sketches_made;
    calls_at_address_ = 0;
  }
  if (calls_at_address_ == kCallsBeforeTrust) return true;
  const bool same = equal(bytes, identity_);
  calls_at_address_ = same ? calls_at_address_ + 1 : 0;
  return same;
}

const Sketch& CachedSketch::whole() {
  if (whole_ == nullptr) {
    cache_->make_room_beside(*this);
    whole_ = stored_.read(arena_);
    if (bytes_of(fetched_).data() != identity_.data()) pfree(fetched_);
  }
  return *whole_;
}

const Sketch& CachedSketch::excerpt_or_whole(std::span<const Bytes> keys) {
  if (!stored_.has_excerpts() || keys.size() > kMostExcerptKeys || ++excerpts_ > kMostExcerpts) {
    return whole();
  }
  return *stored_.read_excerpt(host::scratch(), {.keys = keys});
}

CachedSketch& SketchCache::get(Datum datum) {
  auto* value = reinterpret_cast<varlena*>(DatumGetPointer(datum));
  // Any other kind of pointer is an address.
  if (VARATT_IS_EXTERNAL(value) && !VARATT_IS_EXTERNAL_ONDISK(value)) {
    value = pg_detoast_datum_packed(value);
  }
  for (size_t tried = 0; tried < slots_.size(); ++tried) {
    CachedSketch* sketch = slots_[latest_].sketch;
    if (sketch != nullptr && sketch->is(value)) return *sketch;
    if (++latest_ == slots_.size()) latest_ = 0;
  }
  Slot& slot = empty_slot();
  slot.sketch = create<CachedSketch>(as_arena(slot.context), this, slot.context, value);
  return *slot.sketch;
}

// A sketch grows when it is decoded, so the last slots may have to go again.
void SketchCache::make_room_beside(const CachedSketch& growing) {
  while (slots_[slots_.size() - 1].sketch != &growing && is_full(context_)) {
    MemoryContextDelete(slots_[slots_.size() - 1].context);
    slots_.truncate(slots_.size() - 1);
  }
}

SketchCache::Slot& SketchCache::empty_slot() {
  if (slots_.empty() || (slots_.size() < kMaxSlots && !is_full(context_))) {
    slots_.push_back({create_context(context_)});
  }
  latest_ = slots_.size() - 1;
  Slot& slot = slots_[latest_];
  slot.sketch = nullptr;
  MemoryContextReset(slot.context);
  return slot;
}

}  // namespace countmin
