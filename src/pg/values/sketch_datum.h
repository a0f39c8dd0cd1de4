// Between cms datums and the core's sketches.
#pragma once

#include "core/sketch/sketch.h"
#include "pg/server/server.h"

namespace countmin {

// Fetches a toasted value into scratch memory.
inline Bytes stored_bytes(Datum datum) { return payload_of(PG_DETOAST_DATUM_PACKED(datum)); }

Sketch* load_sketch(Datum datum, Arena* arena = host::scratch());

// Fetches only the start of a toasted value.
Header load_header(Datum datum);

inline Datum stored_datum(Bytes stored) { return varlena_of(stored); }
Datum sketch_datum(const Sketch& sketch);

// The same without a copy, for a sketch that is no longer needed. Destroys it.
Datum take_as_datum(Sketch& sketch);

const Shape& default_shape();

// The shape that an aggregate is given. It must count what the aggregate's usual one does: weights,
// or distinct items.
Shape aggregate_shape(Datum given, const Shape& usual);

}  // namespace countmin
