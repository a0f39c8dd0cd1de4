// Keeps any number of growing journals in a fixed amount of memory. Each grows in chunks. When the
// memory is full, the chunks of every journal go to the spool, as one extent for each.
#pragma once

#include <cstdint>

#include "core/operations/builder.h"
#include "pg/aggregates/spool.h"

namespace countmin {

// A piece of a journal in the spool. There, the place of the one before precedes its bytes.
struct [[gnu::packed]] Extent {
  uint64_t offset = 0;
  uint32_t size = 0;
};

// The handle of one journal. Its size does not depend on the content.
class Journal {
 public:
  // Where the next record goes, and how much fits there.
  [[nodiscard]] uint8_t* end() const { return end_; }
  [[nodiscard]] size_t room() const { return room_; }
  void extend_to(uint8_t* end) {
    room_ -= static_cast<uint32_t>(end - end_);
    end_ = end;
  }

  [[nodiscard]] size_t size() const { return claimed_ - room_; }

 private:
  friend class JournalPool;
  struct Chunk;

  [[nodiscard]] size_t size_in_chunks() const;
  [[nodiscard]] size_t size_in_extents() const { return size() - size_in_chunks(); }

  uint8_t* end_ = nullptr;
  uint32_t room_ = 0;
  uint32_t claimed_ = 0;
  Chunk* chunk_ = nullptr;  // the newest, as is the extent
  Journal* next_ = nullptr;
  Extent extent_{};
};

class JournalPool {
 public:
  JournalPool(MemoryContext parent, size_t memory_limit);

  // The journal must stay where it is for as long as the pool is used.
  void enrol(Journal& journal);

  void make_room(Journal& journal, size_t bytes);
  void append(Journal& journal, Bytes bytes, Bytes more = {});

  [[nodiscard]] Builder replay(const Journal& journal, Arena* arena) const;
  void clear(Journal& journal);

  // Gives back all of the memory.
  void move_to_file() {
    spill();
    spool_.flush();
  }

  void close_file() { spool_.release(); }

 private:
  static void copy_chunks(const Journal& journal, uint8_t* end);
  static void copy_extents(const Journal& journal, const Spool& spool, uint8_t* end);
  void add_extent(Journal& journal, Writer& piece);
  void spill();
  void renew_spool();

  size_t memory_limit_;
  size_t needed_ = 0;
  MemoryContext chunks_;
  Arena* arena_;
  Spool spool_;
  uint64_t cleared_in_spool_ = 0;
  Journal* journals_ = nullptr;
};

}  // namespace countmin
