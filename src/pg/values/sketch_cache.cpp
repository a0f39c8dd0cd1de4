#include "pg/values/sketch_cache.h"

#include "pg/values/sketch_datum.h"

extern "C" {
#include "miscadmin.h"
}

namespace countmin {
namespace {

// A miss compares with them all.
constexpr size_t kMaxSlots = 64;

}  // namespace

const Sketch& SketchCache::get(Datum datum) {
  auto* value = reinterpret_cast<varlena*>(DatumGetPointer(datum));
  // Any other kind of pointer is an address.
  if (VARATT_IS_EXTERNAL(value) && !VARATT_IS_EXTERNAL_ONDISK(value)) {
    value = pg_detoast_datum_packed(value);
  }
  const Bytes identity(reinterpret_cast<const uint8_t*>(value), VARSIZE_ANY(value));
  for (size_t tried = 0; tried < slots_.size(); ++tried) {
    if (equal(identity, slots_[latest_].identity)) return *slots_[latest_].sketch;
    if (++latest_ == slots_.size()) latest_ = 0;
  }

  Slot& slot = empty_slot();
  slot.sketch = load_sketch(PointerGetDatum(value), as_arena(slot.context));
  Writer copy(as_arena(slot.context));
  copy.append(identity);
  slot.identity = copy;  // last, so that after an error the slot matches nothing
  return *slot.sketch;
}

SketchCache::Slot& SketchCache::empty_slot() {
  is_full_ = is_full_ || slots_.size() == kMaxSlots ||
             MemoryContextMemAllocated(context_, true) > get_hash_memory_limit();
  if (!is_full_ || slots_.empty()) slots_.push_back({create_context(context_)});
  latest_ = slots_.size() - 1;
  Slot& slot = slots_[latest_];
  slot = {slot.context};
  MemoryContextReset(slot.context);
  return slot;
}

}  // namespace countmin
