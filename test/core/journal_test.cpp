#include "core/operations/journal.h"

#include "core/methods/table.h"
#include "harness.h"

namespace countmin::test {
namespace {

Builder replayed(Writer& journal) {
  const size_t size = journal.size();
  journal.append(bytes_of(std::string(kJournalPadding, '\0')));
  return replay(host::scratch(), Bytes(journal).first(size));
}

// Rows and merges go to one builder at once, and to a journal that is replayed and set aside again
// at random.
TEST(Journal, GivesTheBytesOfWorkDoneAtOnce) {
  for_each_seed([](int64_t seed, Random& random) {
    const auto method = static_cast<Method>(seed % std::ssize(all_methods()));
    const Shape shape = make_shape({.method = method, .width = 32, .depth = 3, .capacity = 20});
    const KeyType type = type_of({method == Method::kDyadic ? Family::kInteger : Family::kBytea});
    const auto row = [&] {
      const size_t padding = method == Method::kDyadic ? 0 : static_cast<size_t>(random.zipf(50));
      const Key key = integer_key(random.zipf(300)) + Key(padding, 'x');
      if (method == Method::kSpread) return pair_row(key, random.zipf(100));
      return std::pair(key, random.zipf(1e15) * (traits_of(method).linear ? random.sign() : 1));
    };
    Sketch* sketch = create_sketch(host::scratch(), shape);
    sketch->admit(type);
    Builder at_once(sketch);
    Writer journal;
    put_start_record({shape, type}, journal);
    for (int step = 0; step < 2000; ++step) {
      if (random.between(0, 300) == 0) {
        const Builder builder = replayed(journal);
        journal.clear();
        put_state_records(builder, journal);
      } else if (random.between(0, 500) == 0) {
        const std::string part = stored(*build(shape, type, {row(), row(), row()}));
        at_once.merge(bytes_of(part));
        put_merge_head(part.size(), journal);
        journal.append(bytes_of(part));
      } else {
        const auto next = row();
        at_once.add(next.second, [&](Writer& out) { out.append(bytes_of(next.first)); });
        put_row_record(bytes_of(next.first), next.second, journal);
      }
    }
    EXPECT_TRUE(stored(replayed(journal).finish()) == stored(at_once.finish()));
  });
}

}  // namespace
}  // namespace countmin::test
