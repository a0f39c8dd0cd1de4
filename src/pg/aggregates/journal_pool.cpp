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

size_t Journal::size_in_chunks() const {
  return chunk_ == nullptr ? 0 : chunk_->size_of_all_previous + chunk_->size - room_;
}

namespace {

// Chunks double between these, which a memory context hands out with no waste.
constexpr size_t kLeastChunkBytes = 128;
constexpr size_t kMostChunkBytes = 8192;

constexpr size_t kBlockBytes = size_t{64} << 10;

constexpr size_t kLinkBytes = sizeof(Extent);

// Scratch memory for a link and then `size` bytes of a journal, with padding beyond its end.
Writer piece_for(size_t size) {
  Writer piece;
  piece.reserve(kLinkBytes + size + kJournalPadding);
  piece.extend(kLinkBytes + size);
  std::fill_n(piece.end(), kJournalPadding, 0);
  return piece;
}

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
  const size_t in_memory = journal.size_in_chunks();
  if (journal.chunk_ != nullptr) journal.chunk_->size -= journal.room_;
  const size_t usual = std::clamp(std::bit_ceil(in_memory), kLeastChunkBytes, kMostChunkBytes);
  const auto room = static_cast<uint32_t>(std::max(bytes, usual - sizeof(Journal::Chunk)));
  journal.chunk_ = new (host::allocate(as_arena(chunks_), sizeof(Journal::Chunk) + room))
      Journal::Chunk{journal.chunk_, room, static_cast<uint32_t>(in_memory)};
  journal.end_ = journal.chunk_->bytes();
  journal.claimed_ += room - journal.room_;
  journal.room_ = room;
}

void JournalPool::append(Journal& journal, Bytes bytes, Bytes more) {
  const size_t needed = bytes.size() + more.size() + kJournalPadding;
  if (journal.room() < needed) make_room(journal, needed);
  for (const Bytes part : {bytes, more}) {
    copy_polling(part.data(), part.size(), journal.end());
    journal.extend_to(journal.end() + part.size());
  }
}

// Fills the bytes before `end`.
void JournalPool::copy_chunks(const Journal& journal, uint8_t* end) {
  for (Journal::Chunk* chunk = journal.chunk_; chunk != nullptr; chunk = chunk->previous) {
    const size_t size = chunk->size - (chunk == journal.chunk_ ? journal.room_ : 0);
    end -= size;
    copy_polling(chunk->bytes(), size, end);
  }
}

// The same, and the room for a link before them. Each link lands on bytes that are yet to be
// filled.
void JournalPool::copy_extents(const Journal& journal, const Spool& spool, uint8_t* end) {
  for (Extent extent = journal.extent_; extent.size > 0;) {
    end -= extent.size;
    spool.read(extent.offset, {end - kLinkBytes, kLinkBytes + extent.size});
    std::memcpy(&extent, end - kLinkBytes, kLinkBytes);
  }
}

Builder JournalPool::replay(const Journal& journal, Arena* arena) const {
  // One chunk needs no copy: each record had the room that its reader may touch.
  if (journal.chunk_ != nullptr && journal.chunk_->size == journal.claimed_) {
    return countmin::replay(arena, {journal.chunk_->bytes(), journal.size()});
  }
  Writer whole = piece_for(journal.size());
  copy_chunks(journal, whole.end());
  copy_extents(journal, spool_, whole.end() - journal.size_in_chunks());
  Builder builder = countmin::replay(arena, Bytes(whole).subspan(kLinkBytes));
  whole.release();
  return builder;
}

void JournalPool::clear(Journal& journal) {
  cleared_in_spool_ += journal.size_in_extents();
  while (journal.chunk_ != nullptr) pfree(std::exchange(journal.chunk_, journal.chunk_->previous));
  Journal* next = journal.next_;
  journal = {};
  journal.next_ = next;
}

// Takes a piece_for() that has been filled.
void JournalPool::add_extent(Journal& journal, Writer& piece) {
  std::memcpy(piece.data(), &journal.extent_, kLinkBytes);
  journal.extent_ = {spool_.size(), static_cast<uint32_t>(piece.size() - kLinkBytes)};
  spool_.append(piece);
  piece.release();
}

void JournalPool::spill() {
  if (cleared_in_spool_ > spool_.size() / 2) renew_spool();
  for (Journal* journal = journals_; journal != nullptr; journal = journal->next_) {
    if (journal->size_in_chunks() > 0) {
      Writer piece = piece_for(journal->size_in_chunks());
      copy_chunks(*journal, piece.end());
      add_extent(*journal, piece);
    }
    journal->claimed_ -= std::exchange(journal->room_, 0);
    journal->chunk_ = nullptr;
  }
  MemoryContextReset(chunks_);
}

// Leaves the extents of cleared journals behind. So the size of the spool follows the number of
// journals, not the bytes that have passed through them.
void JournalPool::renew_spool() {
  Spool old = std::exchange(spool_, Spool(arena_, kBlockBytes));
  cleared_in_spool_ = 0;
  for (Journal* journal = journals_; journal != nullptr; journal = journal->next_) {
    if (journal->size_in_extents() == 0) continue;
    Writer piece = piece_for(journal->size_in_extents());
    copy_extents(*journal, old, piece.end());
    journal->extent_ = {};
    add_extent(*journal, piece);
  }
  old.release();
}

}  // namespace countmin
