// The rows of a method that counts distinct items. Each has the weight 1, and in place of a key it
// has a pair: the key as a member, and then the item. So the row's fingerprint is that of the pair.
#pragma once

#include "core/keys/composite.h"

namespace countmin {

// Each of the two appends its canonical bytes to `out`.
template <typename PutKey, typename PutItem>
void put_pair(Writer& out, PutKey put_key, PutItem put_item) {
  put_member(out, put_key);
  put_item();
}

inline Bytes key_of_pair(Bytes pair) {
  Reader in(pair);
  return in.take(in.varint() - 1);
}

}  // namespace countmin
