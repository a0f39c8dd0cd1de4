#include "pg/answers/once_per_statement.h"

extern "C" {
#include "access/xact.h"
#include "utils/portal.h"
}

namespace countmin {

// A statement is told by its time. Those that a client sends in one message share that, but each
// has the unnamed portal to itself. The current portal may be an inner one, as of a FOR loop.
bool OncePerStatement::was_said() const { return said_at_ == GetCurrentStatementStartTimestamp(); }

void OncePerStatement::note_said() {
  said_at_ = GetCurrentStatementStartTimestamp();
  Portal portal = GetPortalByName("");
  if (portal == nullptr) return;
  auto* callback = create<MemoryContextCallback>(as_arena(portal->portalContext));
  callback->func = [](void* said_at) { *static_cast<TimestampTz*>(said_at) = 0; };
  callback->arg = &said_at_;
  MemoryContextRegisterResetCallback(portal->portalContext, callback);
}

}  // namespace countmin
