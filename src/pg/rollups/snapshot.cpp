#include "pg/rollups/snapshot.h"

extern "C" {
#include "access/htup_details.h"
#include "access/xact.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace countmin {
namespace {

bool is_unseen(TransactionId writer, Snapshot snapshot) {
  return !TransactionIdIsCurrentTransactionId(writer) && XidInMVCCSnapshot(writer, snapshot);
}

bool was_redefined_since_snapshot(Oid relation) {
  HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
  if (!HeapTupleIsValid(tuple)) return false;
  const TransactionId writer = HeapTupleHeaderGetXmin(tuple->t_data);
  ReleaseSysCache(tuple);
  return is_unseen(writer, GetActiveSnapshot());
}

}  // namespace

void push_latest_snapshot() {
  CommandCounterIncrement();
  PushCopiedSnapshot(GetLatestSnapshot());
}

// A cursor that the owner's code left open may hold the snapshot, so only a copy is changed.
void see_own_changes() {
  CommandCounterIncrement();
  Snapshot held = RegisterSnapshot(GetActiveSnapshot());
  PopActiveSnapshot();
  PushCopiedSnapshot(held);
  UnregisterSnapshot(held);
  UpdateActiveSnapshotCommandId();
}

void renew_snapshot_for(const List* relations) {
  for (int i = 0; i < list_length(relations); ++i) {
    if (!was_redefined_since_snapshot(list_nth_oid(relations, i))) continue;
    PopActiveSnapshot();
    push_latest_snapshot();
    return;
  }
}

bool is_unseen_by_transaction(TransactionId writer) {
  return IsolationUsesXactSnapshot() && is_unseen(writer, GetTransactionSnapshot());
}

}  // namespace countmin
