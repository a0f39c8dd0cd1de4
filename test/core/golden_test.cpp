// The golden sketches, in the directory that GOLDEN_DIR names. This file also runs on other
// processors, so it uses GoogleTest alone.
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "core/methods/table.h"
#include "core/operations/format.h"
#include "harness.h"

namespace countmin::test {
namespace {

using Line = std::vector<std::string>;

std::vector<Line> read_table(const std::string& name) {
  const char* directory = std::getenv("GOLDEN_DIR");
  std::ifstream file(std::string(directory != nullptr ? directory : ".") + "/" + name);
  std::vector<Line> lines;
  for (std::string text; std::getline(file, text);) {
    std::istringstream fields(text);
    Line& line = lines.emplace_back();
    for (std::string field; std::getline(fields, field, '\t');) line.push_back(field);
  }
  return lines;
}

// Hex or base64, by the alphabet.
std::string decoded(std::string_view text, std::string_view alphabet) {
  std::string bytes;
  size_t pending = 0;
  int pending_bits = 0;
  for (const char digit : text.substr(0, text.find('='))) {
    pending = pending * alphabet.size() + alphabet.find(digit);
    pending_bits += std::countr_zero(alphabet.size());
    if (pending_bits >= 8) bytes += static_cast<char>(pending >> (pending_bits -= 8));
  }
  return bytes;
}

constexpr std::string_view kHex = "0123456789abcdef";
constexpr std::string_view kBase64 =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

struct Golden {
  std::string name;
  std::string bytes;
  std::string answers;
  Shape shape;
  double factor;     // of a decay, and of rows that came twice
  size_t forgotten;  // of the first keys
  KeyType type{};
  Input input{};
};

// The seed, width, depth and capacity, the percentage that a decay leaves, and the keys forgotten.
std::array<int64_t, 6> numbers_in(const std::string& sizes) {
  std::array<int64_t, 6> numbers{0, 0, 0, 0, 100, -1};
  std::istringstream in(sizes);
  for (size_t i = 0; in.get() != '}'; ++i) in >> numbers.at(i);
  return numbers;
}

std::vector<Line> read_tables(std::initializer_list<const char*> names) {
  std::vector<Line> lines;
  for (const char* name : names) {
    for (const Line& line : read_table(name)) lines.push_back(line);
  }
  return lines;
}

std::vector<Golden> read_golden() {
  const std::vector<Line> keys = read_tables({"keys.tsv", "many-keys.tsv"});
  std::vector<Golden> all;
  for (const Line& line : read_tables({"format1.tsv", "format2.tsv", "format3.tsv"})) {
    const Method method = method_named(line[1].c_str());
    const auto [seed, width, depth, capacity, percent, forgotten] = numbers_in(line[2]);
    Golden golden{
        line[0] + " " + line[1] + " " + line[2],
        decoded(line[3].substr(4), kBase64),
        line[4],
        make_shape(
            {.method = method, .seed = seed, .width = width, .depth = depth, .capacity = capacity}),
        real(percent) / (forgotten < 0 ? 100 : 50),
        static_cast<size_t>(std::max<int64_t>(0, forgotten))};
    for (const Line& key : keys) {
      if (key[0] != line[0]) continue;
      const bool negative = traits_of(method).has_negative_sums() && golden.input.size() % 2 == 1;
      golden.type = KeyType::parse(bytes_of(decoded(key[1], kHex)));
      golden.input.emplace_back(decoded(key[4], kHex), std::stoll(key[5]) * (negative ? -1 : 1));
    }
    all.push_back(golden);
  }
  return all;
}

// As golden_answers() in load.sql.
std::string answers_of(const Sketch& sketch, const Input& input) {
  std::ostringstream out;
  out << sketch.total();
  char separator = ' ';
  for (const auto& [key, weight] : input) {
    const Estimate found = bounds(sketch, bytes_of(key));
    out << std::exchange(separator, ',') << estimate(sketch, bytes_of(key)) << ':'
        << found.lower_bound << ':' << found.upper_bound;
  }
  separator = ' ';
  for (const Hit& hit : top(sketch, 2)) {
    const auto row = std::find_if(input.begin(), input.end(), [&](const auto& each) {
      return each.first == string_of(hit.key);
    });
    out << std::exchange(separator, ',')
        << (row == input.end() ? "?" : std::to_string(row - input.begin()));
  }
  out << ' ' << static_cast<int64_t>(norm(sketch, 2)) << ' '
      << static_cast<int64_t>(residual(sketch, 1));
  return out.str();
}

template <typename Check>
void for_each_golden(Check check) {
  const std::vector<Golden> all = read_golden();
  ASSERT_EQ(all.size(), 99U + 72U + 18U) << "GOLDEN_DIR must name test/golden";
  for (const Golden& golden : all) {
    SCOPED_TRACE(golden.name);
    check(golden, *read_sketch(host::scratch(), bytes_of(golden.bytes)));
    sweep();
  }
}

TEST(Golden, GiveTheirAnswers) {
  for_each_golden([](const Golden& golden, const Sketch& sketch) {
    EXPECT_EQ(answers_of(sketch, golden.input), golden.answers);
  });
}

TEST(Golden, AreWrittenBackUnchanged) {
  for_each_golden([](const Golden& golden, const Sketch& sketch) {
    EXPECT_TRUE(stored(sketch) == golden.bytes);
  });
}

TEST(Golden, GiveTheirAnswersFromExcerpts) {
  for_each_golden([](const Golden& golden, const Sketch& sketch) {
    for (const auto& [key, weight] : golden.input) {
      const Bytes bytes = bytes_of(key);
      const Sketch* part = StoredSketch(bytes_of(golden.bytes))
                               .read_excerpt(host::scratch(), {Question::kEstimates, {&bytes, 1}});
      EXPECT_EQ(estimate(*part, bytes), estimate(sketch, bytes));
    }
  });
}

TEST(Golden, MergeWithNewSketches) {
  for_each_golden([](const Golden& golden, const Sketch& sketch) {
    const Sketch* sum =
        reopened(*merge(host::scratch(), build(golden.shape, golden.type, golden.input), sketch));
    const Input twice = joined(golden.input, golden.input);
    if (traits_of(golden.shape.method).linear) {
      EXPECT_TRUE(stored(*sum) == stored(*build(golden.shape, golden.type, twice)));
      return;
    }
    EXPECT_EQ(sum->total(),
              sketch.total() + build(golden.shape, golden.type, golden.input)->total());
    if (golden.shape.method == Method::kSample) return;
    for (const auto& [key, weight] : std::span(golden.input).subspan(golden.forgotten)) {
      const Estimate found = bounds(*sum, bytes_of(key));
      const double truth = real(weight) * (1 + golden.factor);
      EXPECT_TRUE(real(found.lower_bound) <= truth && truth <= real(found.upper_bound));
    }
  });
}

// As golden_spread_sketch() in load.sql.
TEST(Golden, OfSpreadGiveTheirAnswersAndEqualNewOnes) {
  const std::vector<Line> keys = read_tables({"keys.tsv", "many-keys.tsv"});
  const std::vector<Line> lines = read_table("format3-spread.tsv");
  ASSERT_EQ(lines.size(), 15U);
  for (const Line& line : lines) {
    SCOPED_TRACE(line[0] + " " + line[2]);
    const std::string bytes = decoded(line[3].substr(4), kBase64);
    const Sketch& sketch = *read_sketch(host::scratch(), bytes_of(bytes));
    Input listed;
    Input pairs;
    for (const Line& key : keys) {
      if (key[0] != line[0]) continue;
      const int64_t n = std::stoll(key[2]);
      listed.emplace_back(decoded(key[4], kHex), 1 + (numbers_in(line[2])[3] - 1) / (1 + n * n));
      for (int64_t item = 1; item <= listed.back().second; ++item) {
        pairs.push_back(pair_row(listed.back().first, item));
      }
    }
    EXPECT_EQ(answers_of(sketch, listed), line[4]);
    EXPECT_TRUE(stored(*build(sketch.shape(), sketch.key_type(), pairs)) == bytes);
    sweep();
  }
}

}  // namespace
}  // namespace countmin::test
