// cms_merge_agg over a window frame whose start moves. The state is a SlidingFrame.
#include "pg/aggregates/sliding_frame.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

SlidingFrame* frame_of(FunctionCallInfo fcinfo) {
  return reinterpret_cast<SlidingFrame*>(PG_GETARG_POINTER(0));
}

std::optional<Bytes> sketch_of_row(FunctionCallInfo fcinfo) {
  if (PG_ARGISNULL(1)) return std::nullopt;
  return stored_bytes(PG_GETARG_DATUM(1));
}

}  // namespace

SQL_FUNCTION(cms_frame_add) {
  SlidingFrame* frame = PG_ARGISNULL(0) ? SlidingFrame::start(fcinfo) : frame_of(fcinfo);
  frame->add(sketch_of_row(fcinfo));
  PG_RETURN_POINTER(frame);
}

// NULL asks the server to build the frame again.
SQL_FUNCTION(cms_frame_remove) {
  if (PG_ARGISNULL(0) || !frame_of(fcinfo)->remove(sketch_of_row(fcinfo))) PG_RETURN_NULL();
  return first_argument(fcinfo);
}

SQL_FUNCTION(cms_frame_final) {
  Sketch* sum = frame_of(fcinfo)->result();
  if (sum == nullptr) PG_RETURN_NULL();
  return take_as_datum(*sum);
}

}  // namespace countmin
