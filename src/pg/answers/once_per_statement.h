// Whether a message was already given in the statement that the client sent.
#pragma once

#include "pg/server/server.h"

extern "C" {
#include "datatype/timestamp.h"
}

namespace countmin {

// One global for each kind of message.
class OncePerStatement {
 public:
  [[nodiscard]] bool was_said() const;
  void note_said();

 private:
  TimestampTz said_at_ = 0;
};

}  // namespace countmin
