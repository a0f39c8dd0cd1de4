// Between cms datums and the core's sketches.
#pragma once

#include "core/sketch.h"
#include "pg/server.h"

namespace countmin {

inline Bytes stored_bytes(Datum datum) { return payload_of(PG_DETOAST_DATUM_PACKED(datum)); }

Sketch* load_sketch(Datum datum, Arena* arena = host::scratch());

// Fetches only the start of a toasted value.
Header load_header(Datum datum);

Datum sketch_datum(const Sketch& sketch);

const Shape& default_shape();

// Keeps the last sketch decoded, for a call site that gets the same one again and again.
class SketchCache {
 public:
  explicit SketchCache(MemoryContext parent) : context_(create_context(parent)) {}

  // Valid until the next call.
  const Sketch& get(Datum datum);

 private:
  MemoryContext context_;
  const Sketch* sketch_ = nullptr;
  // A copy of the TOAST pointer, or else of the whole value. An address would go stale.
  Bytes identity_;
};

}  // namespace countmin
