// Conversions of numeric values, by way of the type's binary wire form.
#pragma once

#include "core/base/bytes.h"
#include "pg/server/server.h"

namespace countmin {

void put_numeric_key(Datum numeric, Writer& out);
Datum numeric_of_key(Bytes key);

// Refuses a fraction, and anything past 2^63 - 1.
int64_t weight_of_numeric(Datum numeric);

Datum numeric_of(Int128 value);

}  // namespace countmin
