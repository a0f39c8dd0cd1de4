#include "pg/values/sketch_datum.h"

#include "core/methods/table.h"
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

Datum sketch_datum(const Sketch& sketch) {
  Writer value;
  value.extend(VARHDRSZ);
  write_sketch(sketch, value);
  SET_VARSIZE(value.data(), value.size());
  return PointerGetDatum(value.data());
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

Shape aggregate_shape(Datum given, const Shape& usual) {
  const Shape shape = load_header(given).shape;
  const MethodTraits& method = traits_of(shape.method);
  if (method.counts_distinct() == traits_of(usual.method).counts_distinct()) return shape;
  if (method.counts_distinct()) {
    host::fail(
        Fault::kInvalidArgument, Text("cms_agg() cannot build a %s sketch", method.name),
        Text("It counts distinct items, not weights. Use cms_spread_agg(key, item, shape)."));
  }
  host::fail(Fault::kInvalidArgument,
             Text("cms_spread_agg() cannot build a %s sketch", method.name),
             Text("Give the shape its method, as in cms_empty(method => 'spread', epsilon => %g).",
                  epsilon_of(usual)));
}

}  // namespace countmin
