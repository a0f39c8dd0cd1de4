#include "pg/aggregates/spool.h"

extern "C" {
#include "commands/tablespace.h"
#include "pgstat.h"
#include "utils/wait_event.h"
}

namespace countmin {
namespace {

// Few enough to answer a cancel in between.
constexpr size_t kMostBytesAtOnce = size_t{1} << 20;

[[noreturn]] void fail_file(const char* verb, File file) {
  ereport(ERROR, errcode_for_file_access(),
          errmsg("could not %s temporary file \"%s\": %m", verb, FilePathName(file)),
          errhint("Check the disk of temp_tablespaces, or raise work_mem."));
  pg_unreachable();
}

// move(done, count) is a read or a write, which may stop short. Moving nothing is `failure`.
template <typename Move>
bool move_all(size_t size, int failure, Move move) {
  for (size_t done = 0; done < size;) {
    host::poll();
    errno = 0;
    const auto moved = move(done, static_cast<int>(std::min(size - done, kMostBytesAtOnce)));
    if (moved <= 0) {
      if (errno == 0) errno = failure;
      return false;
    }
    done += static_cast<size_t>(moved);
  }
  return true;
}

}  // namespace

void Spool::append(Bytes bytes) {
  if (latest_.size() + bytes.size() > memory_limit_) {
    write_to_file(latest_);
    latest_.clear();
  }
  if (bytes.size() > memory_limit_) {
    write_to_file(bytes);
  } else {
    latest_.append(bytes);
  }
}

void Spool::flush() {
  write_to_file(latest_);
  latest_.release();
}

void Spool::write_to_file(Bytes bytes) {
  if (file_ < 0) {
    PrepareTempTablespaces();
    file_ = OpenTemporaryFile(false);
  }
  // Before version 16 the server does not promise to leave the buffer alone, though it does.
  auto* from = reinterpret_cast<char*>(const_cast<uint8_t*>(bytes.data()));
  const bool written = move_all(bytes.size(), ENOSPC, [&](size_t done, int count) {
    return FileWrite(file_, from + done, count, static_cast<off_t>(in_file_ + done),
                     WAIT_EVENT_BUFFILE_WRITE);
  });
  if (!written) fail_file("write to", file_);
  in_file_ += bytes.size();
}

void Spool::read(uint64_t offset, std::span<uint8_t> to) const {
  const size_t from_file = std::min<uint64_t>(to.size(), in_file_ - std::min(offset, in_file_));
  const bool found = move_all(from_file, EIO, [&](size_t done, int count) {
    return FileRead(file_, reinterpret_cast<char*>(&to[done]), count,
                    static_cast<off_t>(offset + done), WAIT_EVENT_BUFFILE_READ);
  });
  if (!found) fail_file("read from", file_);
  if (from_file == to.size()) return;
  copy_polling(&latest_[offset + from_file - in_file_], to.size() - from_file, &to[from_file]);
}

void Spool::truncate(uint64_t size) {
  in_file_ = std::min(in_file_, size);
  latest_.truncate(size - in_file_);
}

void Spool::release() {
  if (file_ >= 0) FileClose(std::exchange(file_, -1));
  in_file_ = 0;
  latest_.release();
}

}  // namespace countmin
