#include "pg/aggregates/spooled.h"

namespace countmin {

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

}  // namespace countmin
