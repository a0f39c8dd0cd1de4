#include "pg/aggregates/sliding_frame.h"
#include "core/base/hashing.h"
#include "core/methods/table.h"
#include "core/operations/combine.h"

extern "C" {
#include "executor/executor.h"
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

// Each string is followed by the place where it starts.
void SpooledStack::push(Bytes bytes) {
  std::array<uint8_t, sizeof(uint64_t)> start;
  store_little_endian(spool_.size(), start.data());
  spool_.append(bytes);
  spool_.append(start);
}

uint64_t SpooledStack::start_of(uint64_t end) const {
  std::array<uint8_t, sizeof(uint64_t)> start;
  spool_.read(end - start.size(), start);
  return load_little_endian(start.data());
}

Writer SpooledStack::read_back(uint64_t& place) const {
  const uint64_t end = place - sizeof(uint64_t);
  place = start_of(place);
  Writer bytes;
  bytes.extend(end - place);
  spool_.read(place, bytes);
  return bytes;
}

// A window gives its state no callback at the end. So the stacks belong to the call site, which has
// one frame at a time, and their files close when the plan node ends or starts again.
struct SlidingFrame::Stacks {
  explicit Stacks(FunctionCallInfo fcinfo)
      : front(as_arena(fcinfo->flinfo->fn_mcxt), memory_limit()),
        back(as_arena(fcinfo->flinfo->fn_mcxt), memory_limit()) {}

  static size_t memory_limit() { return static_cast<size_t>(work_mem) * 1024 / 2; }

  static void release(Datum argument) {
    auto* stacks = reinterpret_cast<Stacks*>(DatumGetPointer(argument));
    stacks->front.release();
    stacks->back.release();
    stacks->will_be_released = false;
  }

  SpooledStack front;
  SpooledStack back;
  bool will_be_released = false;
};

SlidingFrame* SlidingFrame::start(FunctionCallInfo fcinfo) {
  MemoryContext context = nullptr;
  if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_WINDOW) {
    elog(ERROR, "cms moving-aggregate function called outside a window");
  }
  auto& stacks = call_site<Stacks>(fcinfo);
  stacks.front.clear();
  stacks.back.clear();
  if (!std::exchange(stacks.will_be_released, true)) {
    RegisterExprContextCallback(reinterpret_cast<PlanState*>(fcinfo->context)->ps_ExprContext,
                                Stacks::release, PointerGetDatum(&stacks));
  }
  Arena* arena = as_arena(context);
  return new (host::allocate(arena, sizeof(SlidingFrame))) SlidingFrame(arena, stacks);
}

SlidingFrame::Kind& SlidingFrame::kind_of(const Header& header) {
  Writer bytes;
  write_empty_snapshot({header.shape, header.key_type}, bytes);
  const uint64_t hash = fingerprint(bytes, 0);
  for (Kind& kind : kinds_) {
    if (kind.hash == hash) return kind;
  }
  kinds_.push_back({hash, 0});
  return kinds_[kinds_.size() - 1];
}

void SlidingFrame::add(Bytes stored) {
  const StoredSketch newest(stored);
  if (is_subtractable(newest.header())) {
    ++kind_of(newest.header()).count;
    linear_sum_ = merge_and_destroy(arena_, linear_sum_, newest.read(host::scratch()));
  } else {
    stacks_.back.push(stored);
    back_sum_ = merge_and_destroy(arena_, back_sum_, newest.read(host::scratch()));
  }
}

bool SlidingFrame::remove(Bytes stored) {
  const StoredSketch oldest(stored);
  if (is_subtractable(oldest.header())) return remove_linear(oldest);
  if (stacks_.front.empty()) {
    refill_front();
  } else {
    stacks_.front.pop();
  }
  return true;
}

// The sum is as coarse as its coarsest part, and subtracting that does not make it finer. So the
// frame is built again when the last sketch of a kind leaves.
bool SlidingFrame::remove_linear(const StoredSketch& oldest) {
  if (--kind_of(oldest.header()).count == 0) return false;
  Sketch* leaving = oldest.read(host::scratch());
  linear_sum_ = subtract(arena_, linear_sum_, *leaving);
  leaving->destroy();
  return true;
}

// With all of the back but the oldest, which is leaving.
void SlidingFrame::refill_front() {
  std::exchange(back_sum_, nullptr)->destroy();
  Sketch* sum = nullptr;
  Writer snapshot;
  size_t skipped = 0;
  size_t skipped_bytes = 0;
  for (uint64_t place = stacks_.back.end();;) {
    host::poll();
    Writer stored = stacks_.back.read_back(place);
    if (place == 0) break;
    skipped_bytes += stored.size();
    const bool skips =
        ++skipped <= kMostAsTheyCame && kSnapshotToSkippedBytes * skipped_bytes < snapshot.size();
    if (skips) {
      stored.push_back(kAsItCame);
      stacks_.front.push(stored);
      stored.truncate(stored.size() - 1);
    }
    sum = merge_older(sum, stored);
    if (skips) continue;
    snapshot.clear();
    write_snapshot(*sum, snapshot);
    snapshot.push_back(kSnapshotOfMerge);
    stacks_.front.push(snapshot);
    skipped = skipped_bytes = 0;
  }
  stacks_.back.clear();
}

// The bottom of the front is always a snapshot.
Sketch* SlidingFrame::merge_of_front() const {
  Array<Writer> older;
  for (uint64_t place = stacks_.front.end();;) {
    Writer entry = stacks_.front.read_back(place);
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
  Sketch* sum = stacks_.front.empty() ? nullptr : merge_of_front();
  for (const Sketch* part : {back_sum_, linear_sum_}) {
    if (part != nullptr) sum = merge(host::scratch(), sum, *part);
  }
  return sum;
}

}  // namespace countmin
