// Makes a rollup, or gives one another definition. The caller is connected to SPI.
#pragma once

#include "pg/rollups/request.h"

namespace countmin {

Oid create_rollup(Request request, bool replace);

}  // namespace countmin
