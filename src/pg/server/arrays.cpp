#include "pg/server/arrays.h"

extern "C" {
#include "utils/array.h"
#include "utils/lsyscache.h"
}

namespace countmin {

Array<Datum> elements_of(Datum array, const char* name) {
  Array<Datum> elements;
  ArrayIterator iterator = array_create_iterator(DatumGetArrayTypeP(array), 0, nullptr);
  Datum element{};
  bool is_null = false;
  while (array_iterate(iterator, &element, &is_null)) {
    if (is_null) {
      ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s contains a NULL", name),
              errhint("Leave that element out."));
    }
    elements.push_back(element);
  }
  return elements;
}

Datum array_of(Oid element_type, std::span<const Datum> elements) {
  int16 length = 0;
  bool by_value = false;
  char alignment = 0;
  get_typlenbyvalalign(element_type, &length, &by_value, &alignment);
  return PointerGetDatum(construct_array(const_cast<Datum*>(elements.data()),
                                         static_cast<int>(elements.size()), element_type, length,
                                         by_value, alignment));
}

}  // namespace countmin
