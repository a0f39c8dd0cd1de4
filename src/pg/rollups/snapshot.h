// The snapshot under which a rollup is changed. It is a copy of our own, and the active one.
#pragma once

#include "pg/server/nodes.h"

namespace countmin {

// Whoever has waited for a lock must see what its last holder wrote, at every isolation level.
void push_latest_snapshot();

// Lets it see what this transaction has written so far.
void see_own_changes();

// A table that was truncated, rewritten or made since the snapshot would look empty to it. If one
// of these was, which the caller has locked, the latest snapshot takes its place.
void renew_snapshot_for(const List* relations);

// Whether the transaction's own snapshot, under which its other statements run, misses this writer.
bool is_unseen_by_transaction(TransactionId writer);

}  // namespace countmin
