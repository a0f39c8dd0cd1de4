#include "pg/keys/codec.h"
#include "pg/keys/key_text.h"
#include "pg/keys/scalar_types.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/typcache.h"
}

namespace countmin {
namespace {

// The fields of one row type.
class RowLayout {
 public:
  RowLayout(SqlType row_type, HeapTupleHeader sample, const CodecPlace& place, KeyType& type)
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

  [[nodiscard]] bool describes(HeapTupleHeader row) const {
    return HeapTupleHeaderGetTypeId(row) == row_type_.oid && is_unaltered() &&
           (cached_type_ != nullptr || HeapTupleHeaderGetTypMod(row) == row_type_.typmod);
  }

  // `row` may be null.
  bool was_planned_for(HeapTupleHeader row) {
    if (row != nullptr ? !describes(row) : !is_unaltered()) return false;
    const auto is_compound = [](const Field& field) { return field.codec.compound != nullptr; };
    if (std::none_of(fields_.begin(), fields_.end(), is_compound)) return true;
    if (row != nullptr) deform(row);
    for (const Field& field : fields_) {
      if (!field.codec.was_planned_for(row != nullptr ? field_at(field.index) : std::nullopt)) {
        return false;
      }
    }
    return true;
  }

  void encode(HeapTupleHeader row, Writer& out) {
    deform(row);
    const size_t start = out.size();
    const Datum* values = values_.data();
    const bool* nulls = nulls_.data();
    for (const Field& field : fields_) {
      if (field.is_int4 && !nulls[field.index]) {
        put_integer_member(DatumGetInt32(values[field.index]), out);
      } else {
        field.codec.encode_member(values[field.index], nulls[field.index], start, out);
      }
    }
    if (out.size() - start > kMaxKeyBytes) fail_key_too_long();
  }

 private:
  struct Field {
    size_t index;
    Codec codec;
    bool is_int4;  // most fields of a flow are, and skip the call
  };

  [[nodiscard]] bool is_unaltered() const {
    return cached_type_ == nullptr || cached_type_->tupDesc_identifier == version_;
  }

  // Of the row that was last deformed.
  [[nodiscard]] std::optional<Datum> field_at(size_t index) const {
    return nulls_[index] ? std::nullopt : std::optional(values_[index]);
  }

  void deform(HeapTupleHeader row) {
    HeapTupleData tuple{};
    tuple.t_len = HeapTupleHeaderGetDatumLength(row);
    tuple.t_data = row;
    heap_deform_tuple(&tuple, row_, values_.data(), nulls_.data());
  }

  void plan_fields(const CodecPlace& place, KeyType& type) {
    type.append(Family::kRow);
    CodecPlace inside = place.inside(Family::kRow);
    for (size_t index = 0; index < values_.size(); ++index) {
      const FormData_pg_attribute* field = TupleDescAttr(row_, static_cast<int>(index));
      if (field->attisdropped) continue;
      if (inside.wanted && inside.wanted->is_end()) inside.wanted.reset();
      const KeySource source{field->atttypid, field->atttypmod, field->attcollation,
                             field_at(index)};
      const Codec codec = plan_codec(source, inside, type);
      fields_.push_back({index, codec, field->atttypid == INT4OID && codec.scalar != nullptr});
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
  RowCodec(const KeySource& source, const CodecPlace& place, KeyType& type)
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

  bool was_planned_for(std::optional<Datum> value) override {
    return layouts_[0].was_planned_for(value ? row_of(*value) : nullptr);
  }

 private:
  static HeapTupleHeader row_of(Datum value) {
    return DatumGetHeapTupleHeader(PointerGetDatum(detoast_key(value)));
  }

  void add_layout(HeapTupleHeader row, KeyType& type) {
    const SqlType row_type{HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row)};
    const RowLayout layout(row_type, row, place_, type);
    if (type != type_) {
      fail_key_mismatch(type_, type, "Give the key the same fields in every row, with casts.");
    }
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

  CodecPlace place_;
  KeyType type_;
  Array<RowLayout> layouts_;
};

}  // namespace

Codec plan_row(const KeySource& source, const CodecPlace& place, KeyType& type) {
  return place.make<RowCodec>(source, place, type);
}

}  // namespace countmin
