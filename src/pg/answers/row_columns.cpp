#include "pg/answers/row_columns.h"
#include "core/keys/composite.h"
#include "core/keys/scalars.h"
#include "pg/keys/key_text.h"

extern "C" {
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

// A scalar key is one field.
Array<TypeNode> fields_of(const KeyType& key_type) {
  Array<TypeNode> fields;
  if (key_type.root().family() != Family::kRow) {
    fields.push_back(key_type.root());
    return fields;
  }
  for (TypeNode field = key_type.root().child(); !field.is_end(); field = field.next()) {
    fields.push_back(field);
  }
  return fields;
}

// Text holds any key.
Oid type_holding(TypeNode node) {
  if (find_scalar(node.family()) != nullptr) return carrier_of(node).oid;
  if (node.family() != Family::kArray || find_scalar(node.child().family()) == nullptr) {
    return TEXTOID;
  }
  return get_array_type(carrier_of(node.child()).oid);
}

void hint_at_list(void* list) {
  const int code = geterrcode();
  if (code == ERRCODE_DATATYPE_MISMATCH || code == ERRCODE_FEATURE_NOT_SUPPORTED ||
      code == ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE || code == ERRCODE_INVALID_TEXT_REPRESENTATION ||
      code == ERRCODE_STRING_DATA_RIGHT_TRUNCATION) {
    errhint("This list fits, with any names and with or without its last column: %s",
            static_cast<const char*>(list));
  }
}

void require_type(TupleDesc columns, size_t index, Oid type, const char* role) {
  const FormData_pg_attribute* column = TupleDescAttr(columns, static_cast<int>(index));
  if (column->atttypid == type) return;
  ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
          errmsg("column \"%s\" is the %s, so its type must be %s", NameStr(column->attname), role,
                 format_type_be(type)));
}

}  // namespace

const char* RowColumns::list_for(const KeyType& key_type) {
  StringInfoData list;
  initStringInfo(&list);
  appendStringInfoString(&list, "AS r (");
  const Array<TypeNode> fields = key_type.empty() ? Array<TypeNode>() : fields_of(key_type);
  for (size_t i = 0; i < fields.size(); ++i) {
    appendStringInfo(&list, "key%s %s, ", fields.size() > 1 ? Text("%zu", i + 1).c_str() : "",
                     format_type_with_typemod(type_holding(fields[i]), -1));
  }
  appendStringInfoString(&list, "weight bigint, variance float8)");
  return list.data;
}

RowColumns::RowColumns(TupleDesc columns, const KeyType& key_type)
    : is_row_(key_type.root().family() == Family::kRow) {
  add_hint_ = {error_context_stack, hint_at_list, const_cast<char*>(list_for(key_type))};
  error_context_stack = &add_hint_;

  const Array<TypeNode> fields = fields_of(key_type);
  const auto count = static_cast<size_t>(columns->natts);
  if (count != fields.size() + 1 && count != fields.size() + 2) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("a list of %zu columns does not fit keys of type %s", count, key_type.name()));
  }
  for (size_t i = 0; i < fields.size(); ++i) {
    fields_.push_back(plan_field(*TupleDescAttr(columns, static_cast<int>(i)), fields[i]));
  }
  require_type(columns, fields.size(), INT8OID, "weight");
  if (count == fields.size() + 2) require_type(columns, count - 1, FLOAT8OID, "variance");
  values_.assign(fields.size() + 2, Datum{});
  nulls_.assign(fields.size() + 2, false);
}

// A drill-down reads thousands of rows from each sketch, so the usual types skip the text form.
RowColumns::Field RowColumns::plan_field(const FormData_pg_attribute& column, TypeNode node) {
  if (find_scalar(node.family()) != nullptr && column.atttypmod < 0) {
    const ScalarType& own = representative_of(node.family());
    if (column.atttypid == own.oid || (column.atttypid == INT4OID && own.oid == INT8OID)) {
      return {column.atttypid, &own, nullptr};
    }
  }
  return {column.atttypid, nullptr,
          create<KeyOutput>(host::scratch(), SqlType{column.atttypid, column.atttypmod},
                            KeyType(node))};
}

Datum RowColumns::Field::datum_of(Bytes key) const {
  if (direct == nullptr) return through_text->column_of(key);
  const Datum value = direct->decode(key);
  if (type == direct->oid) return value;
  const int64 wide = DatumGetInt64(value);
  const auto narrow = static_cast<int32>(wide);
  // The cast has the server's error for a number that does not fit.
  return narrow == wide ? Int32GetDatum(narrow) : DirectFunctionCall1(int84, value);
}

ResultRow RowColumns::row_of(const SampledRow& row) {
  Reader in(row.key);
  for (size_t i = 0; i < fields_.size(); ++i) {
    const std::optional<Bytes> field = is_row_ ? get_member(in) : row.key;
    nulls_[i] = !field;
    if (field) values_[i] = fields_[i].datum_of(*field);
  }
  values_[fields_.size()] = Int64GetDatum(row.weight);
  values_[fields_.size() + 1] = Float8GetDatum(row.variance);
  return {values_.data(), nulls_.data()};
}

// Restoring the outermost settings also ends those that the fields pinned.
void RowColumns::finish() const {
  error_context_stack = add_hint_.previous;
  settings_.restore();
}

}  // namespace countmin
