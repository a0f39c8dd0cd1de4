// Fuzzes the binary reader. If ACCEPTED names a file, the accepted inputs go there in text form,
// for replay.sql to put through a real server.
#include <cstdlib>
#include <fstream>

#include "core/operations/format.h"
#include "exercise.h"
#include "pg/values/text_form.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace countmin;
  static const char* const accepted = std::getenv("ACCEPTED");
  return test::run_input([&] {
    const std::string bytes = test::repaired(data, size);
    const Bytes stored = test::bytes_of(bytes);
    test::exercise_excerpts(stored);
    validate_stored(stored);
    const Sketch& sketch = *read_sketch(host::scratch(), stored);
    const Header header = read_header(stored.first(std::min(size, kMaxHeaderBytes)));
    if (header.shape != sketch.shape() || stored_compare(stored, stored) != 0) std::abort();
    stored_hash(stored, 0);
    test::exercise(sketch);
    if (accepted != nullptr) std::ofstream(accepted, std::ios::app) << to_text_form(stored) << '\n';
  });
}
