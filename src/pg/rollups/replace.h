// Gives a rollup another definition, if all of its history stays and still merges with what comes.
// The table may have lost its definition, as to a DROP ... CASCADE.
#pragma once

#include "pg/rollups/request.h"

namespace countmin {

// Its owner has locked the table against all others.
void replace_definition(Oid rollup, Request request);

}  // namespace countmin
