#include <bit>

#include "core/operations/journal.h"
#include "pg/aggregates/journal_pool.h"

namespace countmin {

struct Journal::Chunk {
  Chunk* previous;
  uint32_t size;  // of the newest, with the journal's room
  uint32_t size_of_all_previous;

  uint8_t* bytes() { return reinterpret_cast<uint8_t*>(this + 1); }
};

namespace {

// Chunks double between these, which a memory context hands out with no waste.
constexpr size_t kLeastChunkBytes = 128;
constexpr size_t kMostChunkBytes = 8192;

constexpr size_t kBlockBytes = size_t{64} << 10;

}  // namespace

JournalPool::JournalPool(MemoryContext parent, size_t memory_limit)
    : memory_limit_(memory_limit),
      chunks_(AllocSetContextCreate(parent, "countmin journals", 0, kMostChunkBytes, kBlockBytes)),
      arena_(as_arena(parent)),
      spool_(arena_, kBlockBytes) {}

// Without some room for each, very many journals would go to the spool a row at a time. The
// executor limits their number.
void JournalPool::enrol(Journal& journal) {
  journal.next_ = std::exchange(journals_, &journal);
  needed_ += kLeastChunkBytes + kLeastChunkBytes / 4;
}

void JournalPool::make_room(Journal& journal, size_t bytes) {
  if (MemoryContextMemAllocated(chunks_, false) > std::max(memory_limit_, needed_)) spill();
  size_t in_memory = 0;
  if (journal.chunk_ != nullptr) {
    journal.chunk_->size -= journal.room_;
    in_memory = journal.chunk_->size_of_all_previous + journal.chunk_->size;
  }
  const size_t usual = std::clamp(std::bit_ceil(in_memory), kLeastChunkBytes, kMostChunkBytes);
  const auto room = static_cast<uint32_t>(std::max(bytes, usual - sizeof(Journal::Chunk)));
  journal.chunk_ = new (host::allocate(as_arena(chunks_), sizeof(Journal::Chunk) + room))
      Journal::Chunk{journal.chunk_, room, static_cast<uint32_t>(in_memory)};
  journal.end_ = journal.chunk_->bytes();
  journal.claimed_ += room - journal.room_;
  journal.room_ = room;
}

void JournalPool::append(Journal& journal, Bytes bytes) {
  const size_t needed = bytes.size() + kJournalPadding;
  if (journal.room() < needed) make_room(journal, needed);
  copy_polling(bytes.data(), bytes.size(), journal.end());
  journal.extend_to(journal.end() + bytes.size());
}

// Fills the bytes before `end`, and returns their start.
uint8_t* JournalPool::copy_chunks(const Journal& journal, uint8_t* end) {
  for (Journal::Chunk* chunk = journal.chunk_; chunk != nullptr; chunk = chunk->previous) {
    const size_t size = chunk->size - (chunk == journal.chunk_ ? journal.room_ : 0);
    end -= size;
    copy_polling(chunk->bytes(), size, end);
  }
  return end;
}

// In the spool, an extent's bytes are followed by the place of the one before.
Writer JournalPool::read(const Journal& journal, const Spool& spool) {
  constexpr size_t kLinkBytes = sizeof(Journal::Extent);
  Writer whole;
  whole.reserve(journal.size() + std::max(kLinkBytes, kJournalPadding));
  whole.extend(journal.size());
  std::fill_n(whole.end(), std::max(kLinkBytes, kJournalPadding), 0);
  uint8_t* end = copy_chunks(journal, whole.end());
  for (Journal::Extent extent = journal.extent_; extent.size > 0;) {
    std::array<uint8_t, kLinkBytes> overwritten;
    std::copy_n(end, kLinkBytes, overwritten.begin());
    uint8_t* start = end - extent.size;
    spool.read(extent.offset, {start, extent.size + kLinkBytes});
    std::memcpy(&extent, end, kLinkBytes);
    std::copy(overwritten.begin(), overwritten.end(), end);
    end = start;
  }
  return whole;
}

// Each record had the room that its reader may touch.
std::optional<Bytes> JournalPool::in_one_piece(const Journal& journal) {
  if (journal.chunk_ == nullptr || journal.chunk_->size != journal.claimed_) return std::nullopt;
  return Bytes(journal.chunk_->bytes(), journal.size());
}

void JournalPool::clear(Journal& journal) {
  size_t in_spool = journal.size() + journal.room_;
  while (journal.chunk_ != nullptr) {
    in_spool -= journal.chunk_->size;
    pfree(std::exchange(journal.chunk_, journal.chunk_->previous));
  }
  cleared_in_spool_ += in_spool;
  Journal* next = journal.next_;
  journal = {};
  journal.next_ = next;
}

// Once most of the spool is of cleared journals, the others move to a new one. So its size follows
// the number of journals, not the bytes that have passed through them.
void JournalPool::spill() {
  const bool renew = cleared_in_spool_ > spool_.size() / 2;
  Spool old(arena_, kBlockBytes);
  if (renew) {
    std::swap(old, spool_);
    cleared_in_spool_ = 0;
  }
  for (Journal* journal = journals_; journal != nullptr; journal = journal->next_) {
    Journal moving = *journal;
    if (!renew) {
      if (journal->chunk_ == nullptr) continue;
      moving.claimed_ = journal->chunk_->size_of_all_previous + journal->chunk_->size;
      moving.extent_ = {};
    }
    const Journal::Extent previous = renew ? Journal::Extent{} : journal->extent_;
    Writer bytes = read(moving, old);
    journal->extent_ = {spool_.size(), static_cast<uint32_t>(bytes.size())};
    if (!bytes.empty()) {
      bytes.append({reinterpret_cast<const uint8_t*>(&previous), sizeof previous});
      spool_.append(bytes);
    }
    bytes.release();
    journal->claimed_ -= std::exchange(journal->room_, 0);
    journal->chunk_ = nullptr;
  }
  old.release();
  MemoryContextReset(chunks_);
}

}  // namespace countmin
