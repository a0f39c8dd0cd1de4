// The state of cms_agg, cms_spread_agg or cms_merge_agg for one group.
#pragma once

#include "core/operations/builder.h"
#include "pg/server/server.h"

extern "C" {
#include "lib/ilist.h"
}

namespace countmin {

class Group;
class GroupStore;

// What a hot group has, in a memory context of its own with its sketch.
struct HotPart {
  Builder builder;
  GroupStore* store;
  Group* group;
  MemoryContext context;
  dlist_node node;  // in the store's list
  size_t counted_bytes;
};

class Group {
 public:
  enum class State : uint8_t {
    kAlone,     // has a builder. Outside hash aggregation few groups are alive at once
    kFinished,  // takes no more rows, and has its result in the stored form
    kCold,      // belongs to a GroupStore, and notes its rows in a journal
    kHot,       // belongs to a GroupStore, and has a builder for now
  };

  explicit Group(Builder* builder) : state_(State::kAlone), builder_(builder) {}
  explicit Group(const varlena* stored) : state_(State::kFinished), stored_(stored) {}

  [[nodiscard]] State state() const { return state_; }

  [[nodiscard]] Builder& builder() const {
    Assert(state_ == State::kAlone || state_ == State::kHot);
    return state_ == State::kAlone ? *builder_ : hot_->builder;
  }

  [[nodiscard]] Bytes stored() const {
    Assert(state_ == State::kFinished);
    return payload_of(stored_);
  }

  [[nodiscard]] GroupStore& store() const {
    Assert(state_ == State::kCold || state_ == State::kHot);
    return state_ == State::kCold ? *store_ : *hot_->store;
  }

 private:
  // It alone makes groups in the last two states.
  friend class GroupStore;

  explicit Group(GroupStore* store) : state_(State::kCold), store_(store) {}
  explicit Group(HotPart* hot) : state_(State::kHot), hot_(hot) {}

  [[nodiscard]] HotPart& hot() const {
    Assert(state_ == State::kHot);
    return *hot_;
  }

  State state_;
  union {
    Builder* builder_;
    const varlena* stored_;
    GroupStore* store_;
    HotPart* hot_;
  };
};

}  // namespace countmin
