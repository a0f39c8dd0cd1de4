#include "pg/aggregates/sliding_frame.h"
#include "core/methods/table.h"
#include "core/operations/combine.h"
#include "pg/aggregates/spooled.h"
#include "pg/server/executor.h"

extern "C" {
#include "miscadmin.h"
}

namespace countmin {
namespace {

// One that holds nothing has no method to speak of, and waits in the queue.
bool is_subtractable(const Header& header) {
  return traits_of(header.shape.method).linear && !header.key_type.empty();
}

// Merges `addend` into `sum`, which may be null, and destroys it.
Sketch* merge_and_destroy(Arena* arena, Sketch* sum, Sketch* addend) {
  sum = merge(arena, sum, *addend);
  addend->destroy();
  return sum;
}

// Merges in a sketch that is older than those in `sum`, and releases its bytes. Of sketches that
// hold nothing, a merge is the oldest.
Sketch* merge_older(Sketch* sum, Writer& stored) {
  if (sum != nullptr && sum->is_empty()) std::exchange(sum, nullptr)->destroy();
  sum = merge_and_destroy(host::scratch(), sum, read_sketch(host::scratch(), stored));
  stored.release();
  return sum;
}

// The last byte of each string in the front.
enum FrontEntry : uint8_t { kAsItCame, kSnapshotOfMerge };

// These limit the sketches between two snapshots, and so the work for one row.
constexpr size_t kMostAsTheyCame = 32;
constexpr size_t kSnapshotToSkippedBytes = 4;

}  // namespace

// A window gives its state no callback at the end. So the spools belong to the call site, which has
// one frame at a time, and their files close when the plan node ends or starts again.
struct SlidingFrame::Spools {
  explicit Spools(FunctionCallInfo fcinfo)
      : front(as_arena(fcinfo->flinfo->fn_mcxt), memory_limit()),
        back(as_arena(fcinfo->flinfo->fn_mcxt), memory_limit()),
        tickets(as_arena(fcinfo->flinfo->fn_mcxt), memory_limit() / 4) {}

  static size_t memory_limit() { return static_cast<size_t>(work_mem) * 1024 / 2; }

  static void release(Datum argument) {
    auto* spools = reinterpret_cast<Spools*>(DatumGetPointer(argument));
    spools->front.release();
    spools->back.release();
    spools->tickets.release();
    spools->will_be_released = false;
  }

  SpooledStack front;
  SpooledStack back;
  SpooledQueue<Ticket> tickets;
  bool will_be_released = false;
};

SlidingFrame* SlidingFrame::start(FunctionCallInfo fcinfo) {
  MemoryContext context = nullptr;
  if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_WINDOW) {
    elog(ERROR, "cms moving-aggregate function called outside a window");
  }
  auto& spools = call_site<Spools>(fcinfo);
  spools.front.clear();
  spools.back.clear();
  spools.tickets.clear();
  if (!std::exchange(spools.will_be_released, true)) {
    at_end_of_window(fcinfo, Spools::release, PointerGetDatum(&spools));
  }
  Arena* arena = as_arena(context);
  return new (host::allocate(arena, sizeof(SlidingFrame))) SlidingFrame(arena, spools);
}

// Subtracting a coarse sketch would not make the sum fine again, so it takes only one kind.
bool SlidingFrame::fits_sum(const Header& header) const {
  if (summed_ == 0) return is_subtractable(header);
  return header.shape == summed_kind_.shape && header.key_type == summed_kind_.key_type;
}

void SlidingFrame::add(std::optional<Bytes> stored) {
  if (!stored) {
    spools_.tickets.push({Place::kNowhere, 0});
    return;
  }
  const StoredSketch newest(*stored);
  if (fits_sum(newest.header())) {
    spools_.tickets.push({Place::kSum, stored_checksum(*stored)});
    linear_sum_ = merge_and_destroy(arena_, linear_sum_, newest.read(host::scratch()));
    summed_kind_ = newest.header();
    ++summed_;
  } else {
    spools_.tickets.push({Place::kStacks, stored_checksum(*stored)});
    spools_.back.push(*stored);
    back_sum_ = merge_and_destroy(arena_, back_sum_, newest.read(host::scratch()));
  }
}

bool SlidingFrame::remove(std::optional<Bytes> stored) {
  const std::optional<Ticket> ticket = spools_.tickets.pop();
  if (!ticket) return false;
  if (ticket->place == Place::kNowhere) return !stored;
  if (!stored || stored_checksum(*stored) != ticket->checksum) return false;
  if (ticket->place == Place::kSum) return remove_from_sum(StoredSketch(*stored));
  remove_from_stacks();
  return true;
}

// A checksum can be forged, which here gives a wrong sum at worst.
bool SlidingFrame::remove_from_sum(const StoredSketch& oldest) {
  if (!fits_sum(oldest.header())) return false;
  if (--summed_ == 0) {
    std::exchange(linear_sum_, nullptr)->destroy();
    return true;
  }
  Sketch* leaving = oldest.read(host::scratch());
  linear_sum_ = subtract(arena_, linear_sum_, *leaving);
  leaving->destroy();
  return true;
}

// An empty front is filled with all of the back but the oldest, which is leaving.
void SlidingFrame::remove_from_stacks() {
  if (!spools_.front.empty()) {
    spools_.front.pop();
    return;
  }
  std::exchange(back_sum_, nullptr)->destroy();
  Sketch* sum = nullptr;
  Writer snapshot;
  size_t skipped = 0;
  size_t skipped_bytes = 0;
  for (uint64_t place = spools_.back.end();;) {
    host::poll();
    Writer stored = spools_.back.read_back(place);
    if (place == 0) break;
    skipped_bytes += stored.size();
    const bool skips =
        ++skipped <= kMostAsTheyCame && kSnapshotToSkippedBytes * skipped_bytes < snapshot.size();
    if (skips) {
      stored.push_back(kAsItCame);
      spools_.front.push(stored);
      stored.truncate(stored.size() - 1);
    }
    sum = merge_older(sum, stored);
    if (skips) continue;
    snapshot.clear();
    write_snapshot(*sum, snapshot);
    snapshot.push_back(kSnapshotOfMerge);
    spools_.front.push(snapshot);
    skipped = skipped_bytes = 0;
  }
  spools_.back.clear();
}

// The bottom of the front is always a snapshot.
Sketch* SlidingFrame::merge_of_front() const {
  Array<Writer> older;
  for (uint64_t place = spools_.front.end();;) {
    Writer entry = spools_.front.read_back(place);
    const uint8_t kind = entry[entry.size() - 1];
    entry.truncate(entry.size() - 1);
    if (kind == kAsItCame) {
      older.push_back(entry);
      continue;
    }
    Sketch* sum = read_snapshot(host::scratch(), entry);
    entry.release();
    for (size_t i = older.size(); i-- > 0;) sum = merge_older(sum, older[i]);
    return sum;
  }
}

Sketch* SlidingFrame::result() const {
  Sketch* sum = spools_.front.empty() ? nullptr : merge_of_front();
  for (const Sketch* part : {back_sum_, linear_sum_}) {
    if (part != nullptr) sum = merge(host::scratch(), sum, *part);
  }
  return sum;
}

}  // namespace countmin
