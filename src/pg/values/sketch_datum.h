// Between cms datums and the core's sketches.
#pragma once

#include "core/sketch/sketch.h"
#include "pg/server/server.h"

namespace countmin {

Sketch* load_sketch(Datum datum, Arena* arena = host::scratch());

// Fetches only the start of a toasted value.
Header load_header(Datum datum);

Datum sketch_datum(const Sketch& sketch);

const Shape& default_shape();

}  // namespace countmin
