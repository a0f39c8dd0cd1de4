#include "pg/answers/once_per_statement.h"

extern "C" {
#include "access/xact.h"
}

namespace countmin {

// A statement is told by its time. Those that a client sends in one message share that, so the end
// of their portal tells them apart.
bool OncePerStatement::was_said() const { return said_at_ == GetCurrentStatementStartTimestamp(); }

void OncePerStatement::note_said() {
  said_at_ = GetCurrentStatementStartTimestamp();
  if (PortalContext == nullptr) return;
  auto* callback = create<MemoryContextCallback>(as_arena(PortalContext));
  callback->func = [](void* said_at) { *static_cast<TimestampTz*>(said_at) = 0; };
  callback->arg = &said_at_;
  MemoryContextRegisterResetCallback(PortalContext, callback);
}

}  // namespace countmin
