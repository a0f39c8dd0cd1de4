// The type cms: input, output, modifiers, casts, comparison and hashing.
#include "core/operations/format.h"
#include "pg/values/sketch_datum.h"
#include "pg/values/text_form.h"
#include "pg/values/type_modifier.h"

extern "C" {
#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "nodes/nodes.h"
#include "utils/array.h"
}

namespace countmin {
namespace {

// The server passes input functions a type modifier, whether or not they declare the argument.
// Only a call from SQL lacks it.
Datum validated(FunctionCallInfo fcinfo, Bytes stored) {
  validate_stored(stored);
  if (PG_NARGS() > 2 && PG_GETARG_INT32(2) >= 0) {
    TypeModifier::unpack(PG_GETARG_INT32(2)).require_fit(read_header(stored).shape);
  }
  return stored_datum(stored);
}

// A parallel worker's error can surface at any check for interrupts. The server raises it without
// the current context callbacks, so this one sees only errors that arose here.
void note_sqlstate(void* sqlstate) { *static_cast<volatile int*>(sqlstate) = geterrcode(); }

// Reports a refusal as one of text, and as a soft error where the caller asks for one. Catching is
// safe, since validation holds nothing but memory.
void report_as_text_error([[maybe_unused]] FunctionCallInfo fcinfo, int sqlstate,
                          MemoryContext caller) {
  if (sqlstate == ERRCODE_INVALID_BINARY_REPRESENTATION) {
    sqlstate = ERRCODE_INVALID_TEXT_REPRESENTATION;
  } else if (sqlstate != ERRCODE_FEATURE_NOT_SUPPORTED &&
             sqlstate != ERRCODE_INVALID_PARAMETER_VALUE) {
    PG_RE_THROW();
  }
  MemoryContextSwitchTo(caller);
  const ErrorData* error = CopyErrorData();
  FlushErrorState();
#if PG_VERSION_NUM >= 160000
  errsave(fcinfo->context, errcode(sqlstate), errmsg_internal("%s", error->message),
          errhint("%s", error->hint));
#else
  ereport(ERROR, errcode(sqlstate), errmsg_internal("%s", error->message),
          errhint("%s", error->hint));
#endif
}

// An index or a hash table calls these many times in one memory context.
template <typename Use>
auto with_stored(Datum datum, Use use) {
  varlena* value = PG_DETOAST_DATUM_PACKED(datum);
  const auto result = use(payload_of(value));
  if (PointerGetDatum(value) != datum) pfree(value);
  return result;
}

int order_of_arguments(FunctionCallInfo fcinfo) {
  return with_stored(PG_GETARG_DATUM(0), [&](Bytes a) {
    return with_stored(PG_GETARG_DATUM(1), [&](Bytes b) { return stored_compare(a, b); });
  });
}

uint64_t hash_of(Datum datum, uint64_t seed) {
  return with_stored(datum, [seed](Bytes stored) { return stored_hash(stored, seed); });
}

}  // namespace

SQL_FUNCTION(cms_in) {
  MemoryContext caller = CurrentMemoryContext;
  volatile Datum result{};
  volatile int sqlstate = 0;
  ErrorContextCallback witness{error_context_stack, note_sqlstate, const_cast<int*>(&sqlstate)};
  PG_TRY();
  {
    error_context_stack = &witness;  // until either block ends
    result = validated(fcinfo, from_text_form(PG_GETARG_CSTRING(0)));
  }
  PG_CATCH();
  { report_as_text_error(fcinfo, sqlstate, caller); }
  PG_END_TRY();
  return result;
}

SQL_FUNCTION(cms_out) { PG_RETURN_CSTRING(with_stored(PG_GETARG_DATUM(0), to_text_form)); }

SQL_FUNCTION(cms_recv) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  const int size = message->len - message->cursor;
  const auto* stored = reinterpret_cast<const uint8_t*>(pq_getmsgbytes(message, size));
  return validated(fcinfo, {stored, static_cast<size_t>(size)});
}

SQL_FUNCTION(cms_send) { PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_P_COPY(0)); }

SQL_FUNCTION(cms_from_bytea) { return validated(fcinfo, payload_of(PG_GETARG_BYTEA_PP(0))); }

SQL_FUNCTION(cms_typmod_in) {
  Datum* elements = nullptr;
  int count = 0;
  deconstruct_array(PG_GETARG_ARRAYTYPE_P(0), CSTRINGOID, -2, false, TYPALIGN_CHAR, &elements,
                    nullptr, &count);
  Array<const char*> words;
  for (int i = 0; i < count; ++i) words.push_back(DatumGetCString(elements[i]));
  PG_RETURN_INT32(TypeModifier::parse(words).pack());
}

SQL_FUNCTION(cms_typmod_out) {
  const int32 typmod = PG_GETARG_INT32(0);
  PG_RETURN_CSTRING(pstrdup(typmod < 0 ? "" : TypeModifier::unpack(typmod).text().c_str()));
}

SQL_FUNCTION(cms_fit) {
  const int32 typmod = PG_GETARG_INT32(1);
  if (typmod >= 0) TypeModifier::unpack(typmod).require_fit(load_header(PG_GETARG_DATUM(0)).shape);
  return PG_GETARG_DATUM(0);
}

SQL_FUNCTION(cms_cmp) { PG_RETURN_INT32(order_of_arguments(fcinfo)); }
SQL_FUNCTION(cms_eq) { PG_RETURN_BOOL(order_of_arguments(fcinfo) == 0); }
SQL_FUNCTION(cms_ne) { PG_RETURN_BOOL(order_of_arguments(fcinfo) != 0); }
SQL_FUNCTION(cms_lt) { PG_RETURN_BOOL(order_of_arguments(fcinfo) < 0); }
SQL_FUNCTION(cms_le) { PG_RETURN_BOOL(order_of_arguments(fcinfo) <= 0); }
SQL_FUNCTION(cms_gt) { PG_RETURN_BOOL(order_of_arguments(fcinfo) > 0); }
SQL_FUNCTION(cms_ge) { PG_RETURN_BOOL(order_of_arguments(fcinfo) >= 0); }

SQL_FUNCTION(cms_hash) { PG_RETURN_UINT32(static_cast<uint32>(hash_of(PG_GETARG_DATUM(0), 0))); }

SQL_FUNCTION(cms_hash_extended) {
  PG_RETURN_UINT64(hash_of(PG_GETARG_DATUM(0), static_cast<uint64_t>(PG_GETARG_INT64(1))));
}

}  // namespace countmin
