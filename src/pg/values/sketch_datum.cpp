#include "pg/values/sketch_datum.h"

#include "core/operations/format.h"
#include "core/operations/sizing.h"

namespace countmin {

Sketch* load_sketch(Datum datum, Arena* arena) {
  varlena* value = PG_DETOAST_DATUM_PACKED(datum);
  Sketch* sketch = read_sketch(arena, payload_of(value));
  if (PointerGetDatum(value) != datum) pfree(value);
  return sketch;
}

Header load_header(Datum datum) {
  return read_header(payload_of(PG_DETOAST_DATUM_SLICE(datum, 0, kMaxHeaderBytes)));
}

Datum stored_datum(Bytes stored) {
  ++sketches_made;
  return varlena_of(stored);
}

Datum sketch_datum(const Sketch& sketch) {
  Writer stored;
  write_sketch(sketch, stored);
  const Datum datum = stored_datum(stored);
  stored.release();
  return datum;
}

Datum take_as_datum(Sketch& sketch) {
  sketch.settle();
  const Datum datum = sketch_datum(sketch);
  sketch.destroy();
  return datum;
}

const Shape& default_shape() {
  static Shape shape{};
  if (shape.width == 0) shape = make_shape({});
  return shape;
}

}  // namespace countmin
