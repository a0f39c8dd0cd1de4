#include "pg/keys/key_encoder.h"
#include "core/keys/composite.h"
#include "pg/keys/key_text.h"
#include "pg/keys/pinned_settings.h"
#include "pg/keys/scalar_types.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace countmin {
namespace {

// Where in a key's type a node is planned.
struct Place {
  MemoryContext context;  // the plan's
  std::optional<TypeNode> wanted;
  uint32_t nesting;

  [[nodiscard]] Place inside(std::optional<TypeNode> wanted_inside) const {
    if (nesting == kMaxKeyNesting) {
      host::fail(Fault::kLimit, Text("key type nests more than %u levels deep", kMaxKeyNesting),
                 Text("Flatten the key, or cast it to text."));
    }
    return {context, wanted_inside, nesting + 1};
  }

  [[nodiscard]] std::optional<TypeNode> wanted_child_of(Family family) const {
    if (!wanted || wanted->family() != family) return std::nullopt;
    return wanted->child();
  }
};

// Appends the node's type to `type`.
Codec plan(const KeySource& source, const Place& place, KeyType& type);

void put_value(const Codec& codec, Datum value, bool is_null, size_t key_start, Writer& out) {
  if (is_null) {
    put_null_member(out);
  } else {
    put_member(out, [&] { codec.encode(value, out); });
  }
  if (out.size() - key_start > kMaxKeyBytes) fail_key_too_long();
}

// Reads text as the wanted type.
class ParsedCodec final : public Codec::Compound {
 public:
  ParsedCodec(Oid source, SqlType carrier, const Place& place, KeyType& type)
      : source_(source),
        typmod_(carrier.typmod),
        parsed_(plan({carrier.oid, carrier.typmod}, place, type)) {
    Oid input = InvalidOid;
    getTypeInputInfo(carrier.oid, &input, &input_parameter_);
    fmgr_info_cxt(input, &input_, place.context);
  }

  void encode(Datum value, Writer& out) override {
    // Any other setting reads the text of a listed key right, and is the user's to choose.
    std::optional<PinnedSettings> settings;
    if (!Array_nulls) settings.emplace();
    parsed_.encode(InputFunctionCall(&input_, literal_of(value), input_parameter_, typmod_), out);
    if (settings) settings->restore();
  }

 private:
  [[nodiscard]] char* literal_of(Datum value) const {
    if (source_ == UNKNOWNOID || source_ == NAMEOID) return DatumGetCString(value);
    return TextDatumGetCString(source_ == BPCHAROID ? DirectFunctionCall1(rtrim1, value) : value);
  }

  Oid source_;
  int32 typmod_;
  Codec parsed_;
  FmgrInfo input_{};
  Oid input_parameter_ = InvalidOid;
};

class ArrayCodec final : public Codec::Compound {
 public:
  ArrayCodec(const KeySource& source, Oid element_type, const Place& place, KeyType& type) {
    storage_.element_type = element_type;
    get_typlenbyvalalign(element_type, &storage_.typlen, &storage_.typbyval, &storage_.typalign);
    KeySource element{element_type, -1, source.collation};
    if (source.sample) {
      for_each_element(array_of(*source.sample), [&](Datum value, bool is_null) {
        if (!is_null && !element.sample) element.sample = value;
      });
    }
    type.append(Family::kArray);
    element_ = plan(element, place.inside(place.wanted_child_of(Family::kArray)), type);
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
      put_value(element_, element, is_null, start, out);
    });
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

  ArrayMetaState storage_{};
  Codec element_{};
};

// The fields of one row type.
class RowLayout {
 public:
  RowLayout(SqlType row_type, HeapTupleHeader sample, const Place& place, KeyType& type)
      : row_type_(row_type),
        fields_(as_arena(place.context)),
        values_(as_arena(place.context)),
        nulls_(as_arena(place.context)) {
    MemoryContext caller = MemoryContextSwitchTo(place.context);
    row_ = lookup_rowtype_tupdesc_copy(row_type.oid, row_type.typmod);
    MemoryContextSwitchTo(caller);
    if (row_type.oid != RECORDOID) {
      cached_type_ = lookup_type_cache(row_type.oid, TYPECACHE_TUPDESC);
      version_ = cached_type_->tupDesc_identifier;
    }
    values_.assign(static_cast<size_t>(row_->natts), Datum{});
    nulls_.assign(static_cast<size_t>(row_->natts), true);
    if (sample != nullptr) deform(sample);
    plan_fields(place, type);
  }

  // False also once ALTER TYPE has changed it.
  [[nodiscard]] bool describes(HeapTupleHeader row) const {
    return HeapTupleHeaderGetTypeId(row) == row_type_.oid &&
           (cached_type_ == nullptr ? HeapTupleHeaderGetTypMod(row) == row_type_.typmod
                                    : cached_type_->tupDesc_identifier == version_);
  }

  void encode(HeapTupleHeader row, Writer& out) {
    deform(row);
    const size_t start = out.size();
    for (const auto& [index, codec] : fields_) {
      put_value(codec, values_[index], nulls_[index], start, out);
    }
  }

 private:
  struct Field {
    size_t index;
    Codec codec;
  };

  void deform(HeapTupleHeader row) {
    HeapTupleData tuple{};
    tuple.t_len = HeapTupleHeaderGetDatumLength(row);
    tuple.t_data = row;
    heap_deform_tuple(&tuple, row_, values_.data(), nulls_.data());
  }

  void plan_fields(const Place& place, KeyType& type) {
    type.append(Family::kRow);
    Place inside = place.inside(place.wanted_child_of(Family::kRow));
    for (size_t index = 0; index < values_.size(); ++index) {
      const FormData_pg_attribute* field = TupleDescAttr(row_, static_cast<int>(index));
      if (field->attisdropped) continue;
      if (inside.wanted && inside.wanted->is_end()) inside.wanted.reset();
      KeySource source{field->atttypid, field->atttypmod, field->attcollation};
      if (!nulls_[index]) source.sample = values_[index];
      fields_.push_back({index, plan(source, inside, type)});
      if (inside.wanted) inside.wanted = inside.wanted->next();
    }
    type.append(Family::kEndOfRow);
  }

  SqlType row_type_;
  TupleDesc row_;
  const TypeCacheEntry* cached_type_ = nullptr;
  uint64 version_ = 0;
  Array<Field> fields_;
  Array<Datum> values_;
  Array<bool> nulls_;
};

// One expression of type record can yield rows of several types. All must give the same key type.
class RowCodec final : public Codec::Compound {
 public:
  RowCodec(const KeySource& source, const Place& place, KeyType& type)
      : place_(place), layouts_(as_arena(place.context)) {
    if (source.sample) {
      add_layout(row_of(*source.sample), type_);
    } else if (source.type != RECORDOID || source.typmod >= 0) {
      layouts_.push_back(RowLayout({source.type, source.typmod}, nullptr, place, type_));
    } else {
      ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
              errmsg("could not determine the fields of an anonymous record in the key"),
              errhint("Cast it to a named composite type."));
    }
    for (const uint8_t code : type_.bytes()) type.append(Family{code});
  }

  void encode(Datum value, Writer& out) override {
    HeapTupleHeader row = row_of(value);
    layout_of(row).encode(row, out);
  }

  [[nodiscard]] bool was_planned_for(Datum value) const override {
    return layouts_[0].describes(row_of(value));
  }

 private:
  static HeapTupleHeader row_of(Datum value) {
    return DatumGetHeapTupleHeader(PointerGetDatum(detoast_key(value)));
  }

  void add_layout(HeapTupleHeader row, KeyType& type) {
    const SqlType row_type{HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row)};
    const RowLayout layout(row_type, row, place_, type);
    if (type != type_) fail_key_mismatch(type_, type);
    layouts_.push_back(layout);
  }

  RowLayout& layout_of(HeapTupleHeader row) {
    for (RowLayout& layout : layouts_) {
      if (layout.describes(row)) return layout;
    }
    KeyType type;
    add_layout(row, type);
    return layouts_[layouts_.size() - 1];
  }

  Place place_;
  KeyType type_;
  Array<RowLayout> layouts_;
};

template <typename Class, typename... Arguments>
Codec compound(const Place& place, Arguments&&... arguments) {
  return {nullptr, create<Class>(as_arena(place.context), std::forward<Arguments>(arguments)...)};
}

bool is_string(const ScalarType& scalar) {
  return find_scalar(scalar.family)->base == Family::kText && scalar.oid != ANYENUMOID;
}

void require_deterministic(Oid collation) {
  if (!OidIsValid(collation) || get_collation_isdeterministic(collation)) return;
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
          errmsg("keys cannot have the nondeterministic collation \"%s\"",
                 get_collation_name(collation)),
          errhint("Cast the key to a deterministic collation, as in lower(key) COLLATE \"C\"."));
}

Codec plan(const KeySource& source, const Place& place, KeyType& type) {
  KeySource base = source;
  base.type = getBaseType(source.type);
  if (const ScalarType* scalar = find_scalar_type(base.type)) {
    if (is_string(*scalar)) {
      require_deterministic(source.collation);
      const Family wanted = place.wanted ? place.wanted->family() : Family::kText;
      if (place.wanted && wanted != Family::kText && wanted != scalar->family) {
        return compound<ParsedCodec>(place, base.type, carrier_of(*place.wanted), place, type);
      }
    }
    type.append(scalar->family);
    return {scalar->encode, nullptr};
  }
  if (const Oid element = get_element_type(base.type); OidIsValid(element)) {
    return compound<ArrayCodec>(place, base, element, place, type);
  }
  if (!type_is_rowtype(base.type)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("type %s cannot be a sketch key", format_type_be(source.type)),
            errhint("Cast the key to a supported type, such as text."));
  }
  return compound<RowCodec>(place, base, place, type);
}

}  // namespace

KeyEncoder::KeyEncoder(MemoryContext context, const KeySource& source, const KeyType& wanted) {
  Place place{context, std::nullopt, 0};
  // The plan keeps pointers into the wanted type.
  if (!wanted.empty()) place.wanted = create<KeyType>(as_arena(context), wanted)->root();
  codec_ = plan(source, place, type_);
  require_matching(wanted, type_);
}

}  // namespace countmin
