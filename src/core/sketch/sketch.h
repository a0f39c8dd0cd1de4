// What every method provides. In comments, f(x) is the summed weight of key x, N the sum of all
// weights, F1 the sum of |f| and F2 the sum of f^2.
#pragma once

#include <cstdint>
#include <span>

#include "core/base/bytes.h"
#include "core/keys/key_table.h"
#include "core/keys/key_type.h"
#include "core/sketch/answers.h"
#include "core/sketch/capabilities.h"
#include "core/sketch/traits.h"

namespace countmin {

struct Header {
  Shape shape;
  KeyType key_type{};
  int64_t total = 0;
  uint8_t format = 1;  // of the bytes that it was read from

  // To a decay or by forgetting, which only this format records.
  [[nodiscard]] bool may_have_lost_keys() const { return format == 3; }
};

// At most kBatchRows keys with their fingerprints and weights. No weight is zero.
struct Rows {
  std::span<const uint64_t> prints;
  const int64_t* weights;
  const uint32_t* key_offsets;  // one more than there are rows
  const uint8_t* key_bytes;

  [[nodiscard]] size_t size() const { return prints.size(); }
  [[nodiscard]] Bytes key(size_t row) const {
    return {key_bytes + key_offsets[row], key_bytes + key_offsets[row + 1]};
  }
  [[nodiscard]] uint32_t longest_key() const {
    uint32_t longest = 0;
    for (size_t i = 0; i < size(); ++i) {
      longest = std::max(longest, key_offsets[i + 1] - key_offsets[i]);
    }
    return longest;
  }
};

// A method provides every virtual function here, and those of its capabilities. They trust their
// arguments: combine.h and questions.h check them first.
class Sketch {
 public:
  Sketch(const Sketch&) = delete;
  Sketch& operator=(const Sketch&) = delete;

  [[nodiscard]] Arena* arena() const { return arena_; }
  [[nodiscard]] const MethodTraits& traits() const { return *traits_; }
  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] const Shape& shape() const { return header_.shape; }
  [[nodiscard]] const KeyType& key_type() const { return header_.key_type; }
  [[nodiscard]] int64_t total() const { return header_.total; }

  // Null for a method without the capability.
  [[nodiscard]] const KeyKeeping* key_keeping() const { return capabilities_.key_keeping; }
  [[nodiscard]] const Fading* fading() const { return capabilities_.fading; }
  [[nodiscard]] const Forgetting* forgetting() const { return capabilities_.forgetting; }
  [[nodiscard]] const JointlyBounded* jointly_bounded() const {
    return capabilities_.jointly_bounded;
  }
  [[nodiscard]] const Restricted* restricted() const { return capabilities_.restricted; }
  [[nodiscard]] const OwnNorm* own_norm() const { return capabilities_.own_norm; }
  [[nodiscard]] const DistinctCounting* distinct_counting() const {
    return capabilities_.distinct_counting;
  }
  // NOLINTNEXTLINE(readability-make-member-function-const): the result changes this sketch
  [[nodiscard]] OlderFormats* older_formats() { return capabilities_.older_formats; }

  // Building

  // Comes before keys of this type are added. Refuses a second family.
  void admit(const KeyType& type);
  void add(const Rows& rows);
  // Adds other * factor. `other` has the same method and seed, and no smaller size.
  void absorb(const Sketch& other, int64_t factor);
  // Multiplies every weight. For a method that is Fading.
  void decay(const Fraction& factor) { header_.total = capabilities_.fading->decay_body(factor); }
  // Takes keys out. For a method that is Forgetting.
  void forget(const KeyTable& keys) { header_.total = capabilities_.forgetting->forget_body(keys); }
  [[nodiscard]] virtual bool is_empty() const = 0;

  // Storing

  // While it takes rows, a sketch may hold more than it stores. settle() gives that up.
  [[nodiscard]] bool is_settled() const;
  void settle();
  // These two are for a settled sketch.
  [[nodiscard]] virtual uint8_t format() const = 0;
  virtual void write_body(Writer& out) const = 0;
  // Into a new sketch. Refuses a body that breaks an invariant on which the code relies.
  void read(const Header& header, Reader& body);
  // The same for a part, which is good for nothing but those questions. For an Excerpting method.
  void read_excerpt(const Header& header, Reader& body, const Interest& interest);
  // The body as it is, settled or not, for this process alone. A sketch that is restored from it
  // goes on exactly as this one would.
  void save(Writer& out) const;
  void restore(const Header& header, Reader& body);
  // Gives all memory back, this object's too, before the arena ends.
  void destroy();

  // Asking, of a sketch that is not empty

  [[nodiscard]] virtual Estimate estimate(Bytes key) const = 0;
  // Of at least one key, with fingerprints for this sketch's seed.
  [[nodiscard]] virtual Estimate sum(const KeyTable& keys) const = 0;
  // Keys that may reach the threshold, in no order.
  [[nodiscard]] virtual Hits above(int64_t threshold) const = 0;
  // All the keys that it can name, in no order.
  [[nodiscard]] virtual Hits candidates() const = 0;
  // Some of those, with the `k` that rank first among them. `k` is at least 1.
  [[nodiscard]] virtual Hits largest(size_t /*k*/) const { return candidates(); }
  // The magnitude that keys which it cannot name may have, or seem to have.
  [[nodiscard]] virtual int64_t noise_floor() const = 0;
  [[nodiscard]] virtual double second_moment() const = 0;
  // `other` has the same method, seed, width and depth.
  [[nodiscard]] virtual Int128 inner_product(const Sketch& other) const = 0;

  // Weights and shares

  // A lower bound on N, where decays have rounded the total up or where it is an estimate.
  [[nodiscard]] int64_t least_total() const;
  // N, and what a sample may have lost in rounding or in forgetting.
  [[nodiscard]] int64_t most_total() const;
  // A weight as a share of N or of the method's own norm, and the inverse.
  [[nodiscard]] double share_of(double weight) const;
  [[nodiscard]] double weight_of(double share) const;
  // The least whole weight that has this share. Rounding never makes it too high.
  [[nodiscard]] int64_t threshold_for(double phi) const;
  // Below these, a list of the heavy keys could miss one.
  [[nodiscard]] double min_phi() const;
  [[nodiscard]] int64_t min_threshold() const;

 protected:
  Sketch(Arena* arena, const Shape& shape, const MethodTraits& traits,
         const Capabilities& capabilities)
      : arena_(arena), traits_(&traits), capabilities_(capabilities), header_{shape} {}
  ~Sketch() = default;

 private:
  void add_to_total(const Rows& rows);
  void take_header(const Header& header);

  // The header is up to date when these are called.
  virtual void add_rows(const Rows& rows) = 0;
  virtual void absorb_body(const Sketch& other, int64_t factor) = 0;
  virtual void read_body(Reader& in) = 0;
  virtual void release_body() = 0;

  Arena* arena_;
  const MethodTraits* traits_;
  Capabilities capabilities_;
  Header header_;
};

[[noreturn]] void fail_negative_weights(const Sketch& sketch, const char* what);

}  // namespace countmin
