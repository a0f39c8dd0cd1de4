// SQL arrays without NULLs, as lists of datums.
#pragma once

#include "pg/server/server.h"

namespace countmin {

// In scratch memory. Refuses a NULL element, in a message that calls the array `name`.
Array<Datum> elements_of(Datum array, const char* name);

Datum array_of(Oid element_type, std::span<const Datum> elements);

}  // namespace countmin
