// The server's basic headers, for C++. Include this after every standard and core header, because
// port.h redefines snprintf and qsort.
#pragma once

#include "core/base/bytes.h"
#include "core/base/host.h"

extern "C" {
#include "postgres.h"

#include "access/tupdesc.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif
}

// Defines a function that SQL can call. Before version 16 PGDLLEXPORT does not export.
#define SQL_FUNCTION(name)                                           \
  extern "C" {                                                       \
  _Pragma("GCC visibility push(default)") PG_FUNCTION_INFO_V1(name); \
  _Pragma("GCC visibility pop")                                      \
  }                                                                  \
  Datum name(PG_FUNCTION_ARGS)

namespace countmin {

// An arena is a memory context.
inline Arena* as_arena(MemoryContext context) { return reinterpret_cast<Arena*>(context); }

MemoryContext create_context(MemoryContext parent);

// Of a value that is not toasted. It may have a short header, and so be unaligned.
inline Bytes payload_of(const varlena* value) {
  return {reinterpret_cast<const uint8_t*>(VARDATA_ANY(value)), VARSIZE_ANY_EXHDR(value)};
}

Datum varlena_of(Bytes payload);

// Follows any change to the attributes.
inline void finish_row_type([[maybe_unused]] TupleDesc type) {
#if PG_VERSION_NUM >= 190000
  TupleDescFinalize(type);
#endif
}

// Returns the state or the sketch unchanged, also if it is NULL.
inline Datum first_argument(FunctionCallInfo fcinfo) {
  fcinfo->isnull = PG_ARGISNULL(0);
  return PG_GETARG_DATUM(0);
}

// The type of a polymorphic argument. Refuses a call that does not say.
Oid argument_type(FunctionCallInfo fcinfo, int argument);

// Out of line, to keep the caller's stack frame small.
template <typename T>
[[gnu::noinline]] void create_call_site(FunctionCallInfo fcinfo) {
  fcinfo->flinfo->fn_extra = create<T>(as_arena(fcinfo->flinfo->fn_mcxt), fcinfo);
}

// What a call site remembers between calls, made on the first.
template <typename T>
T& call_site(FunctionCallInfo fcinfo) {
  if (unlikely(fcinfo->flinfo->fn_extra == nullptr)) create_call_site<T>(fcinfo);
  return *static_cast<T*>(fcinfo->flinfo->fn_extra);
}

}  // namespace countmin
