// Keeps any number of growing journals in a fixed amount of memory. Each grows in chunks. When the
// memory is full, the chunks of every journal go to the spool, as one extent for each.
#pragma once

#include <cstdint>
#include <optional>

#include "pg/aggregates/spool.h"

namespace countmin {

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

  // Both kinds of piece link back from the newest.
  struct [[gnu::packed]] Extent {
    uint64_t offset = 0;
    uint32_t size = 0;
  };

  uint8_t* end_ = nullptr;
  uint32_t room_ = 0;
  uint32_t claimed_ = 0;
  Chunk* chunk_ = nullptr;
  Journal* next_ = nullptr;
  Extent extent_{};
};

class JournalPool {
 public:
  JournalPool(MemoryContext parent, size_t memory_limit);

  // The journal must stay where it is for as long as the pool is used.
  void enrol(Journal& journal);

  void make_room(Journal& journal, size_t bytes);
  void append(Journal& journal, Bytes bytes);

  // The whole journal, in scratch memory and ready for replay().
  [[nodiscard]] Writer read(const Journal& journal) const { return read(journal, spool_); }
  // The same without a copy, if it lies in one chunk.
  static std::optional<Bytes> in_one_piece(const Journal& journal);
  void clear(Journal& journal);

  // Gives back all of the memory.
  void move_to_file() {
    spill();
    spool_.flush();
  }

  void close_file() { spool_.release(); }

 private:
  static Writer read(const Journal& journal, const Spool& spool);
  static uint8_t* copy_chunks(const Journal& journal, uint8_t* end);
  void spill();

  size_t memory_limit_;
  size_t needed_ = 0;
  MemoryContext chunks_;
  Arena* arena_;
  Spool spool_;
  uint64_t cleared_in_spool_ = 0;
  Journal* journals_ = nullptr;
};

}  // namespace countmin
