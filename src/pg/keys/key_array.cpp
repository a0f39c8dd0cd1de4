#include "pg/keys/key_array.h"

extern "C" {
#include "utils/array.h"
}

namespace countmin {

KeyArray read_key_array(FunctionCallInfo fcinfo, int argument, Probe& probe, const Header& sketch) {
  KeyArray keys{KeySet(sketch.shape.seed), {}};
  ArrayType* array = PG_GETARG_ARRAYTYPE_P(argument);
  ArrayIterator elements = array_create_iterator(array, 0, nullptr);
  Datum element{};
  bool is_null = false;
  for (size_t step = 0; array_iterate(elements, &element, &is_null); ++step) {
    poll_at(step);
    if (is_null) continue;
    const Bytes key = probe.key_of(element, sketch.key_type, [&] {
      return KeySource{ARR_ELEMTYPE(array), -1, PG_GET_COLLATION(), element};
    });
    if (keys.set.add(key)) keys.elements.push_back(element);
  }
  array_free_iterator(elements);
  return keys;
}

}  // namespace countmin
