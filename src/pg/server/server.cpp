#include "pg/server/server.h"

extern "C" {
#pragma GCC visibility push(default)
PG_MODULE_MAGIC;
#pragma GCC visibility pop
}

namespace countmin {

MemoryContext create_context(MemoryContext parent) {
  return AllocSetContextCreate(parent, "countmin", ALLOCSET_START_SMALL_SIZES);
}

Datum varlena_of(Bytes payload) {
  auto* value = static_cast<varlena*>(palloc(VARHDRSZ + payload.size()));
  SET_VARSIZE(value, VARHDRSZ + payload.size());
  auto* to = reinterpret_cast<uint8_t*>(VARDATA(value));
  copy_polling(payload.data(), payload.size(), to);
  return PointerGetDatum(value);
}

Oid argument_type(FunctionCallInfo fcinfo, int argument) {
  const Oid type = get_fn_expr_argtype(fcinfo->flinfo, argument);
  if (!OidIsValid(type)) {
    ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
            errmsg("could not determine the type of argument %d", argument + 1),
            errhint("Call the function from SQL. On a distributed table, "
                    "build the sketches on the shards and merge them outside."));
  }
  return type;
}

}  // namespace countmin
