// Between jsonb values and the canonical bytes of core/keys/json_key.h.
#pragma once

#include "pg/server/server.h"

namespace countmin {

void put_jsonb_key(Datum jsonb, Writer& out);
Datum jsonb_of_key(Bytes key);

}  // namespace countmin
