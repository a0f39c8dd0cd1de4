#include <array>

#include "pg/values/sketch_cache.h"

extern "C" {
#include "common/hashfn.h"
#include "miscadmin.h"
}

namespace countmin {
namespace {

// A miss compares with them all.
constexpr size_t kMostSketches = 128;

// So many that are in use side by side may pass the budget.
constexpr size_t kMostSpared = 16;

// A table keeps any larger value out of line, unless it is told otherwise.
constexpr size_t kMostBytesCompared = 2048;

// Decoding costs about as much as this many excerpts, or as an excerpt for this many keys.
constexpr size_t kMostExcerpts = 12;
constexpr size_t kMostExcerptKeys = 64;

// Of the backend.
std::array<CachedSketch*, kMostSketches> kept;
size_t kept_count = 0;
size_t kept_bytes = 0;
uint64_t calls = 0;

// The checksum of a sketch, or the ids in a TOAST pointer.
uint64_t last_bytes_of(Bytes value) {
  return load_little_endian(value.last(sizeof(uint64_t)).data());
}

Bytes copy_in(MemoryContext context, Bytes bytes) {
  Writer copy(as_arena(context));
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

CachedSketch::CachedSketch(MemoryContext context, MemoryContext query, Bytes value)
    : query_(query),
      size_(value.size()),
      last_bytes_(last_bytes_of(value)),
      value_(copy_in(context, value)),
      context_(context),
      fetched_(detoasted_in(context, value_)),
      stored_(payload_of(fetched_)) {}

// Comparing all bytes of a large computed sketch on every row would cost far more than the probe,
// so its size and checksum stand for it.
bool CachedSketch::is(MemoryContext query, Bytes value) const {
  return last_bytes_of(value) == last_bytes_ && value.size() == size_ && query == query_ &&
         (size_ > kMostBytesCompared || equal(value, value_));
}

const Sketch& CachedSketch::whole() {
  if (whole_ == nullptr) {
    whole_ = stored_.read(as_arena(context_));
    if (static_cast<const void*>(fetched_) != value_.data()) pfree(fetched_);
    SketchCache::make_room_for(*this);
  }
  return *whole_;
}

const Sketch& CachedSketch::excerpt_or_whole(const Interest& interest) {
  if (!stored_.has_excerpts_for(interest.question) || interest.keys.size() > kMostExcerptKeys ||
      ++excerpts_ > kMostExcerpts) {
    return whole();
  }
  return *stored_.read_excerpt(host::scratch(), interest);
}

// A scan never returns to a sketch, and keeping the bytes of each would fault in fresh memory for
// the next. So they are kept only once a sketch has come back.
void CachedSketch::drop_fetched_once() {
  if (was_dropped_ || whole_ != nullptr || static_cast<const void*>(fetched_) == value_.data()) {
    return;
  }
  was_dropped_ = true;
  pfree(std::exchange(fetched_, nullptr));
  const size_t bytes = MemoryContextMemAllocated(context_, false);
  kept_bytes -= std::exchange(counted_bytes_, bytes) - bytes;
}

[[gnu::noinline]] void CachedSketch::fetch_again() {
  varlena* fetched = detoasted_in(context_, value_);
  stored_ = StoredSketch(payload_of(fetched));
  fetched_ = fetched;
  SketchCache::make_room_for(*this);
}

CachedSketch& SketchCache::get(Datum datum) {
  auto* plain = reinterpret_cast<varlena*>(DatumGetPointer(datum));
  // Any other kind of pointer is an address.
  if (VARATT_IS_EXTERNAL(plain) && !VARATT_IS_EXTERNAL_ONDISK(plain)) {
    plain = pg_detoast_datum_packed(plain);
  }
  const Bytes value(reinterpret_cast<const uint8_t*>(plain), VARSIZE_ANY(plain));
  CachedSketch* sketch = find(value);
  if (unlikely(sketch == nullptr)) sketch = add(value);
  sketch->used_at_ = ++calls;
  sketch->site_was_at_ = std::exchange(called_at_, calls);
  if (unlikely(sketch->fetched_ == nullptr)) sketch->fetch_again();
  return *sketch;
}

// A call site mostly asks for the same sketch again, or for the one that came after it.
CachedSketch* SketchCache::find(Bytes value) {
  for (size_t tried = 0; tried < kept_count; ++tried, ++place_) {
    if (place_ >= kept_count) place_ = 0;
    if (kept[place_]->is(query_, value)) return kept[place_];
  }
  return nullptr;
}

// The memory becomes the query's only once the value is accepted.
[[gnu::noinline]] CachedSketch* SketchCache::add(Bytes value) {
  for (CachedSketch* earlier : std::span(kept.data(), kept_count)) {
    if (earlier->used_at_ == called_at_) earlier->drop_fetched_once();
  }
  MemoryContext context = create_context(CurrentMemoryContext);
  auto* sketch = create<CachedSketch>(as_arena(context), context, query_, value);
  MemoryContextSetParent(context, query_);
  const auto forget = [](void* deleted) {
    kept_bytes -= static_cast<CachedSketch*>(deleted)->counted_bytes_;
    CachedSketch** place = std::find(kept.data(), kept.data() + kept_count, deleted);
    *place = kept[--kept_count];
  };
  sketch->on_delete_ = {forget, sketch, nullptr};
  MemoryContextRegisterResetCallback(context, &sketch->on_delete_);
  kept[kept_count++] = sketch;
  sketch->site_was_at_ = called_at_;
  make_room_for(*sketch);
  return sketch;
}

// A join cycles through its sketches, which defeats evicting the oldest, so they go at random.
// Those that other call sites used since this one's previous call are spared: otherwise two large
// sketches in one select list would drive each other out on every row. One place is left free.
void SketchCache::make_room_for(CachedSketch& grown) {
  const size_t bytes = MemoryContextMemAllocated(grown.context_, false);
  kept_bytes += bytes - std::exchange(grown.counted_bytes_, bytes);
  const auto is_beside = [&](const CachedSketch* other) {
    return other->used_at_ > grown.site_was_at_;
  };
  size_t place = murmurhash32(static_cast<uint32>(calls));
  size_t spared = 0;
  while ((kept_bytes > get_hash_memory_limit() || kept_count == kMostSketches) &&
         spared < kept_count) {
    CachedSketch* other = kept[place++ % kept_count];
    if (other == &grown || (is_beside(other) && std::count_if(kept.data(), kept.data() + kept_count,
                                                              is_beside) <= int{kMostSpared})) {
      ++spared;
    } else {
      MemoryContextDelete(other->context_);
      spared = 0;
    }
  }
}

}  // namespace countmin
