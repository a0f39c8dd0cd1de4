// The rights of a refresh, which are those of REFRESH MATERIALIZED VIEW.
#pragma once

#include "pg/server/nodes.h"

extern "C" {
#include "storage/lockdefs.h"
#include "utils/relcache.h"
}

namespace countmin {

// Refuses a relation that is gone. The lock is held until the transaction ends.
Relation open_relation(Oid relation, LOCKMODE lock);
// The same for its owner alone. No one else gets to wait for the lock, or to hold it.
Relation open_as_owner(Oid relation, LOCKMODE lock);
// Likewise, whichever relation has the name once the wait is over. InvalidOid if none has.
Oid lock_as_owner(const RangeVar* name, LOCKMODE lock);

// From construction to restore(), code runs as the table's owner. It cannot change the session, and
// the search path and the formats of values are fixed. After an error the server restores it all.
class OwnerScope {
 public:
  OwnerScope(Oid owner, const char* time_zone);

  // The rollup must be seen whole, but the source only as the owner would see it.
  template <typename Read>
  void reading_source(Read read) const {
    ErrorContextCallback context{error_context_stack, explain_context, nullptr};
    error_context_stack = &context;
    become_owner(RowSecurity::kAsDeclared);
    read();
    become_owner(RowSecurity::kNotForced);
    error_context_stack = context.previous;
  }

  void restore() const;

 private:
  enum class RowSecurity { kAsDeclared, kNotForced };

  static void explain_context(void* /*unused*/);
  void become_owner(RowSecurity row_security) const;

  Oid owner_;
  Oid caller_ = InvalidOid;
  int caller_context_ = 0;
  int settings_level_;
};

}  // namespace countmin
