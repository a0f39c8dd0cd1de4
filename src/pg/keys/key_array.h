// An argument that is an array of keys, read as the key type of the sketch beside it.
#pragma once

#include "core/questions/key_lists.h"
#include "pg/keys/probe.h"

namespace countmin {

// Repeats count once, and NULLs are skipped.
struct KeyArray {
  KeySet set;
  Array<Datum> elements;  // one for each key of the set
};

// In scratch memory. `probe` belongs to the argument.
KeyArray read_key_array(FunctionCallInfo fcinfo, int argument, Probe& probe, const Header& sketch);

}  // namespace countmin
