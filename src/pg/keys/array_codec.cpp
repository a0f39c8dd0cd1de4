#include "core/keys/composite.h"
#include "pg/keys/codec.h"
#include "pg/keys/scalar_types.h"

extern "C" {
#include "utils/array.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

class ArrayCodec final : public Codec::Compound {
 public:
  ArrayCodec(const KeySource& source, Oid element_type, const CodecPlace& place, KeyType& type) {
    storage_.element_type = element_type;
    get_typlenbyvalalign(element_type, &storage_.typlen, &storage_.typbyval, &storage_.typalign);
    const KeySource element{element_type, -1, source.collation, first_element(source.sample)};
    type.append(Family::kArray);
    element_ = plan_codec(element, place.inside(Family::kArray), type);
  }

  void encode(Datum value, Writer& out) override {
    ArrayType* array = array_of(value);
    const size_t start = out.size();
    Dimensions dimensions;
    if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > 0) dimensions.count = ARR_NDIM(array);
    std::copy_n(ARR_DIMS(array), dimensions.count, dimensions.lengths.begin());
    std::copy_n(ARR_LBOUND(array), dimensions.count, dimensions.lower_bounds.begin());
    put_dimensions(dimensions, out);
    for_each_element(array, [&](Datum element, bool is_null) {
      element_.encode_member(element, is_null, start, out);
    });
  }

  bool was_planned_for(std::optional<Datum> value) override {
    return element_.compound == nullptr || element_.was_planned_for(first_element(value));
  }

 private:
  static ArrayType* array_of(Datum value) {
    ArrayType* array = DatumGetArrayTypeP(PointerGetDatum(detoast_key(value)));
    if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > int{kMaxKeyBytes}) fail_key_too_long();
    return array;
  }

  template <typename Visitor>
  void for_each_element(ArrayType* array, Visitor visit) {
    ArrayIterator elements = array_create_iterator(array, 0, &storage_);
    Datum value{};
    bool is_null = false;
    while (array_iterate(elements, &value, &is_null)) visit(value, is_null);
    array_free_iterator(elements);
  }

  // That is not NULL.
  std::optional<Datum> first_element(std::optional<Datum> array) {
    std::optional<Datum> first;
    if (!array) return first;
    for_each_element(array_of(*array), [&](Datum value, bool is_null) {
      if (!is_null && !first) first = value;
    });
    return first;
  }

  ArrayMetaState storage_{};
  Codec element_{};
};

}  // namespace

Codec plan_array(const KeySource& source, const CodecPlace& place, KeyType& type) {
  return place.make<ArrayCodec>(source, get_element_type(source.type), place, type);
}

}  // namespace countmin
