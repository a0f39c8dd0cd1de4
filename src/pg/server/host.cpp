// The core's host in a backend: memory contexts, interrupts and ereport.
#include "core/base/host.h"

#include "pg/server/server.h"

extern "C" {
#include "miscadmin.h"
}

namespace countmin::host {
namespace {

int sqlstate_of(Fault fault) {
  switch (fault) {
    case Fault::kInvalidArgument:
      return ERRCODE_INVALID_PARAMETER_VALUE;
    case Fault::kOverflow:
      return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
    case Fault::kKeyMismatch:
      return ERRCODE_DATATYPE_MISMATCH;
    case Fault::kUnsupported:
      return ERRCODE_FEATURE_NOT_SUPPORTED;
    case Fault::kLimit:
      return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    case Fault::kNegativeNet:
      return ERRCODE_DATA_EXCEPTION;
    case Fault::kCorrupt:
      return ERRCODE_INVALID_BINARY_REPRESENTATION;
  }
  pg_unreachable();
}

// glibc gives freed memory back to the system once there is twice as much as the largest block that
// was ever freed (see M_TRIM_THRESHOLD in mallopt(3)). A sketch is many smaller blocks, so each
// group would fault all of its pages in again, which takes several times as long as building it.
// Freeing one larger block, untouched, lets the next sketch reuse the memory of the last.
void keep_freed_memory() {
  constexpr size_t kHalfOfKept = size_t{2} << 20;
  static bool is_done = false;
  if (!std::exchange(is_done, true)) pfree(palloc(kHalfOfKept));
}

constexpr size_t kLargeBlockBytes = size_t{32} << 10;

}  // namespace

Arena* scratch() { return as_arena(CurrentMemoryContext); }

// A buffer that doubles can pass 1 GB while its content is within the limits.
void* allocate(Arena* arena, size_t bytes) {
  if (unlikely(bytes >= kLargeBlockBytes)) keep_freed_memory();
  return MemoryContextAllocHuge(reinterpret_cast<MemoryContext>(arena), bytes);
}

void release(void* block) { pfree(block); }

void poll() { CHECK_FOR_INTERRUPTS(); }

void fail(Fault fault, const Text& message, const Text& hint) {
  ereport(ERROR, errcode(sqlstate_of(fault)), errmsg_internal("%s", message.c_str()),
          errhint("%s", hint.c_str()));
  pg_unreachable();
}

}  // namespace countmin::host
