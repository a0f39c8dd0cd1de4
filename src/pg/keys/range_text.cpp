#include <string_view>

#include "core/keys/range_key.h"
#include "pg/keys/key_text.h"
#include "pg/keys/range_text.h"

namespace countmin {
namespace {

constexpr std::string_view kEmpty = "empty";
constexpr const char* kSpace = " \t\n\v\f\r";

void print_bound(TypeNode type, const Bound& bound, Array<char>& out) {
  if (!bound.value) return;
  const std::string_view text = key_to_text(type, *bound.value);
  const bool quoted = text.empty() || text.find_first_of("\"\\()[],") != std::string_view::npos ||
                      text.find_first_of(kSpace) != std::string_view::npos;
  if (quoted) out.push_back('"');
  for (const char c : text) {
    if (c == '"' || c == '\\') out.push_back(c);
    out.push_back(c);
  }
  if (quoted) out.push_back('"');
  require_printable(out.size());
}

class RangeParser {
 public:
  explicit RangeParser(const char* literal) : literal_(literal), next_(literal) {}

  Array<BoundText> parse(bool as_multirange) {
    if (!as_multirange) {
      parse_range();
    } else if (take_one_of("{"); !skip("}")) {
      do {
        parse_range();
      } while (take_one_of(",}") == ',');
    }
    next_ += strspn(next_, kSpace);
    if (*next_ != '\0') fail_range_literal(literal_);
    return bounds_;
  }

 private:
  // Both of these pass over white space first.
  bool skip(std::string_view word) {
    next_ += strspn(next_, kSpace);
    if (pg_strncasecmp(next_, word.data(), word.size()) != 0) return false;
    next_ += word.size();
    return true;
  }

  char take_one_of(const char* marks) {
    next_ += strspn(next_, kSpace);
    if (strchr(marks, *next_) == nullptr) fail_range_literal(literal_);
    return take();
  }

  char take() {
    if (*next_ == '\0') fail_range_literal(literal_);
    return *next_++;
  }

  void parse_range() {
    host::poll();
    if (skip(kEmpty)) return;
    const bool includes_lower = take_one_of("[(") == '[';
    bounds_.push_back({includes_lower, parse_bound()});
    take_one_of(",");
    const char* upper = parse_bound();
    bounds_.push_back({take_one_of("])") == ']', upper});
  }

  const char* parse_bound() {
    const char* start = next_;
    Array<char> value;
    for (bool quoted = false; quoted || strchr(",)]", *next_) == nullptr;) {
      const char c = take();
      if (c == '\\' || (c == '"' && quoted && *next_ == '"')) {
        value.push_back(take());
      } else if (c == '"') {
        quoted = !quoted;
      } else {
        value.push_back(c);
      }
    }
    if (next_ == start) return nullptr;
    value.push_back('\0');
    return value.data();
  }

  const char* literal_;
  const char* next_;
  Array<BoundText> bounds_;
};

}  // namespace

char* range_to_text(TypeNode type, Bytes key) {
  const bool in_braces = is_multirange(type.family());
  Array<char> text;
  if (in_braces) text.push_back('{');
  if (!in_braces && key.empty()) text.append(kEmpty);
  for (Reader in(key); !in.rest().empty();) {
    host::poll();
    const Bound lower = get_bound(in);
    const Bound upper = get_bound(in);
    text.push_back(lower.is_included ? '[' : '(');
    print_bound(type.child(), lower, text);
    text.push_back(',');
    print_bound(type.child(), upper, text);
    text.push_back(upper.is_included ? ']' : ')');
    if (!in.rest().empty()) text.push_back(',');
  }
  if (in_braces) text.push_back('}');
  text.push_back('\0');
  return text.data();
}

Array<BoundText> parse_ranges(const char* literal, bool as_multirange) {
  return RangeParser(literal).parse(as_multirange);
}

void fail_range_literal(const char* literal) {
  ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
          errmsg("\"%s\" is not a range as the server would print it", literal),
          errhint("Cast it to the range type of the sketch's keys."));
  pg_unreachable();
}

}  // namespace countmin
