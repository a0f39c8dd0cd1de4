// Conversions of numeric values, by way of the type's binary wire form.
#pragma once

#include <optional>

#include "core/base/bytes.h"
#include "pg/server/server.h"

namespace countmin {

void put_numeric_key(Datum numeric, Writer& out);
Datum numeric_of_key(Bytes key);

// Nothing for a fraction, or for a number that a bigint cannot hold.
std::optional<int64_t> integer_of(Datum numeric);

// Refuses a fraction, and anything past 2^63 - 1.
int64_t weight_of_numeric(Datum numeric);

Datum numeric_of(Int128 value);

// Exact for a whole number in the range of bigint, and otherwise the digits that the server prints.
Datum numeric_of_float(double value, bool is_real);

Datum numeric_of_text(const char* text);
char* text_of_numeric(Datum numeric);

// For a message: a long number is cut.
Text describe_numeric(Datum numeric);

}  // namespace countmin
