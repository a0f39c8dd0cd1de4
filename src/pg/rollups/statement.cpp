#include "pg/rollups/statement.h"

extern "C" {
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
}

namespace countmin {
namespace {

// A view may compute a sketch of megabytes for each.
constexpr long kRowsAtOnce = 16;

}  // namespace

ColumnType column_type(Oid relation, AttrNumber column) {
  ColumnType type;
  get_atttypetypmodcoll(relation, column, &type.oid, &type.typmod, &type.collation);
  return type;
}

const char* column_definition(const char* name, const ColumnType& type) {
  const char* definition =
      psprintf("%s %s", quote_identifier(name), type_name(type.oid, type.typmod));
  if (type.collation == get_typcollation(type.oid)) return definition;
  return psprintf("%s COLLATE %s", definition, generate_collation_name(type.collation));
}

const char* type_name(Oid type, int32 typmod) {
  return format_type_extended(type, typmod, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

const char* relation_name(Oid relation) {
  return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relation)),
                                    get_rel_name(relation));
}

const char* column_name(Oid relation, AttrNumber column) {
  return quote_identifier(get_attname(relation, column, false));
}

const char* Statement::parameter(Oid type, Datum value) {
  types_.push_back(type);
  values_.push_back(value);
  return psprintf("$%zu", types_.size());
}

void Statement::append(const char* format, ...) {
  for (int needed = 1; needed > 0;) {
    enlargeStringInfo(&text_, needed);
    va_list arguments;
    va_start(arguments, format);
    needed = appendStringInfoVA(&text_, format, arguments);
    va_end(arguments);
  }
}

uint64_t Statement::run() {
  MemoryContext caller = CurrentMemoryContext;
  SPIPlanPtr plan = SPI_prepare(text_.data, static_cast<int>(types_.size()), types_.data());
  const int result = SPI_execute_snapshot(plan, values_.data(), nullptr, GetActiveSnapshot(),
                                          InvalidSnapshot, false, true, 0);
  if (result < 0) elog(ERROR, "%s from: %s", SPI_result_code_string(result), text_.data);
  const uint64_t rows = SPI_processed;
  SPI_freeplan(plan);
  MemoryContextSwitchTo(caller);
  return rows;
}

// Pinned, since a function that runs meanwhile could close it by its name.
Portal Statement::open() {
  Portal cursor =
      SPI_cursor_open_with_args(nullptr, text_.data, static_cast<int>(types_.size()), types_.data(),
                                values_.data(), nullptr, true, CURSOR_OPT_NO_SCROLL);
  PinPortal(cursor);
  return cursor;
}

void Statement::close(Portal cursor) {
  UnpinPortal(cursor);
  SPI_cursor_close(cursor);
}

SPITupleTable* Statement::fetch(Portal cursor) {
  SPI_cursor_fetch(cursor, true, kRowsAtOnce);
  return SPI_processed > 0 ? SPI_tuptable : nullptr;
}

Row Statement::only_row() {
  MemoryContext caller = CurrentMemoryContext;
  const int result = SPI_execute_with_args(text_.data, static_cast<int>(types_.size()),
                                           types_.data(), values_.data(), nullptr, true, 0);
  if (result != SPI_OK_SELECT || SPI_processed != 1) elog(ERROR, "no row from: %s", text_.data);
  MemoryContextSwitchTo(caller);
  return {SPI_tuptable->vals[0], SPI_tuptable->tupdesc};
}

}  // namespace countmin
