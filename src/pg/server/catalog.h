// What the catalog says about a function's code.
#pragma once

#include <string_view>

#include "pg/server/server.h"

namespace countmin {

// Of a function in C. For any other it is the source text, which any role can choose.
std::string_view symbol_of(Oid function);

Oid transition_function_of(Oid aggregate);

}  // namespace countmin
