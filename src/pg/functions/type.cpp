// The type cms: input, output, comparison and hashing.
#include "core/operations/format.h"
#include "pg/values/sketch_datum.h"
#include "pg/values/text_form.h"

extern "C" {
#include "libpq/pqformat.h"
#include "nodes/nodes.h"
}

namespace countmin {
namespace {

Datum validated(Bytes stored) {
  validate_stored(stored);
  return varlena_of(stored);
}

// Reports a refusal as bad text, and as a soft error where the caller asks for one. Catching is
// safe, since validation holds nothing but memory.
void report_as_text_error([[maybe_unused]] FunctionCallInfo fcinfo, MemoryContext caller) {
  MemoryContextSwitchTo(caller);
  ErrorData* error = CopyErrorData();
  const bool corrupt = error->sqlerrcode == ERRCODE_INVALID_BINARY_REPRESENTATION;
  if (!corrupt && error->sqlerrcode != ERRCODE_FEATURE_NOT_SUPPORTED) PG_RE_THROW();
  FlushErrorState();
  const int code = corrupt ? ERRCODE_INVALID_TEXT_REPRESENTATION : error->sqlerrcode;
#if PG_VERSION_NUM >= 160000
  errsave(fcinfo->context, errcode(code), errmsg_internal("%s", error->message),
          errhint("%s", error->hint));
#else
  ereport(ERROR, errcode(code), errmsg_internal("%s", error->message), errhint("%s", error->hint));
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
  PG_TRY();
  { result = validated(from_text_form(PG_GETARG_CSTRING(0))); }
  PG_CATCH();
  { report_as_text_error(fcinfo, caller); }
  PG_END_TRY();
  return result;
}

SQL_FUNCTION(cms_out) { PG_RETURN_CSTRING(with_stored(PG_GETARG_DATUM(0), to_text_form)); }

SQL_FUNCTION(cms_recv) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  const int size = message->len - message->cursor;
  return validated(
      {reinterpret_cast<const uint8_t*>(pq_getmsgbytes(message, size)), static_cast<size_t>(size)});
}

SQL_FUNCTION(cms_send) { PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_P_COPY(0)); }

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
