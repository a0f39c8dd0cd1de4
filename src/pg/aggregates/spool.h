// Bytes that are appended and read back. The latest stay in memory, and the rest go to a temporary
// file, which the server limits, places and removes after an error as it does its own.
#pragma once

#include <cstdint>

#include "pg/server/server.h"

extern "C" {
#include "storage/fd.h"
}

namespace countmin {

class Spool {
 public:
  Spool(Arena* arena, size_t memory_limit) : memory_limit_(memory_limit), latest_(arena) {}

  [[nodiscard]] uint64_t size() const { return in_file_ + latest_.size(); }

  void append(Bytes bytes);
  void read(uint64_t offset, std::span<uint8_t> to) const;
  void truncate(uint64_t size);

  // Moves the latest bytes to the file too, and gives back their memory.
  void flush();

  // Empties it, and gives back the memory and the file. Not to be called after an error.
  void release();

 private:
  void write_to_file(Bytes bytes);

  size_t memory_limit_;
  File file_ = -1;
  uint64_t in_file_ = 0;
  Writer latest_;
};

}  // namespace countmin
