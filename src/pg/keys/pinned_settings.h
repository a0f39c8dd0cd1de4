// Settings under which every key prints as text that reads back as the same key, in any session.
#pragma once

#include "pg/server/server.h"

namespace countmin {

// In force from construction to restore(). After an error the server restores them.
class PinnedSettings {
 public:
  PinnedSettings();

  void restore() const;

 private:
  int level_;
};

}  // namespace countmin
