// Ordered pivotal sampling (Deville and Tille 1998), in whole weights.
//
// Items come in order, and each duels with the one undecided item before it. A duel keeps the sum
// of the two weights and the expectation of each. So every subset stays unbiased, the total stays
// exact, and any run of neighbours is off by less than a target weight at each of its ends.
#pragma once

#include <cstdint>

#include "core/base/hashing.h"

namespace countmin {

class Pivot {
 public:
  struct Item {
    uint32_t index;
    int64_t weight;
  };

  explicit Pivot(uint64_t draws) : generator_(draws) {}

  // Neither the item nor the undecided one outweighs `target`. If together they reach it, one of
  // them is decided at that weight: keep(item) is called, and the result is true. An item that is
  // never passed to keep() is dropped.
  template <typename Keep>
  bool offer(Item item, int64_t target, Keep keep) {
    const int64_t sum = undecided_.weight + item.weight;
    if (sum < target) {
      undecided_ = {
          happens(item.weight, static_cast<uint64_t>(sum)) ? item.index : undecided_.index, sum};
      return false;
    }
    const int64_t lack = target - undecided_.weight;
    const bool item_wins =
        happens(lack, static_cast<uint64_t>(lack) + static_cast<uint64_t>(target - item.weight));
    keep(Item{item_wins ? item.index : undecided_.index, target});
    undecided_ = {item_wins ? undecided_.index : item.index, sum - target};
    return true;
  }

  [[nodiscard]] int64_t undecided() const { return undecided_.weight; }

  // Keeps what is left over, at its own weight.
  template <typename Keep>
  void finish(Keep keep) const {
    if (undecided_.weight > 0) keep(undecided_);
  }

 private:
  bool happens(int64_t chances, uint64_t out_of) {
    return static_cast<uint64_t>(Uint128{generator_.next()} * out_of >> 64) <
           static_cast<uint64_t>(chances);
  }

  Generator generator_;
  Item undecided_{0, 0};
};

}  // namespace countmin
