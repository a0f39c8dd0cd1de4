// The groups of one hash aggregation, in bounded memory.
//
// The executor sees a Group, which is small and never grows, and so plans and spills as it does for
// sum(). What a group holds lives here, under a limit that all sketches of the plan node share.
// A cold group only notes its rows in a journal. When that is long enough to repay the trouble, it
// is replayed and the group is hot: it has a Builder, until others need the memory and a snapshot
// starts its next journal. No result depends on when that happens.
#pragma once

#include "core/operations/journal.h"
#include "pg/aggregates/group.h"
#include "pg/aggregates/journal_pool.h"

struct AggState;

namespace countmin {

// Where the executor keeps the state of the calling aggregate.
Arena* state_arena(FunctionCallInfo fcinfo);

class GroupStore {
 public:
  // Null unless the caller is adding to a hash table of groups.
  static GroupStore* of_call(FunctionCallInfo fcinfo);

  // A cold group that starts with rows, or else with a merge.
  Group* start(const Header& header);
  Group* start();

  // To a cold group. The weight is not 0.
  template <typename Encode>
  void add_row(Group& group, int64_t weight, Encode encode) {
    key_.clear();
    encode(key_);
    Journal& journal = member_of(group).journal;
    if (unlikely(journal.room() < key_.size() + kMostRowBytes)) {
      add_row_without_room(member_of(group), weight);
    } else {
      journal.extend_to(put_row_record(key_, weight, journal.end()));
    }
  }

  // To a group that is hot or cold.
  void merge(Group& group, Bytes stored);

  // Follows every change to the sketch of a hot group, and may make others cold.
  void note_growth(Group& group);

  // The state of a cold group.
  [[nodiscard]] Builder replayed(Group& group, Arena* arena) const;

 private:
  struct Member : Group {
    [[no_unique_address]] Journal journal;
    uint32_t hot_from;  // the size of journal at which it is replayed

    void become(const Group& state) { Group::operator=(state); }
  };
  static_assert(sizeof(Member) <= 64, "the executor would count twice the memory for each group");

  static Member& member_of(Group& group) {
    Assert(group.state() == Group::State::kCold || group.state() == Group::State::kHot);
    return static_cast<Member&>(group);
  }
  static GroupStore* at(dlist_node* node);

  GroupStore(MemoryContext context, const AggState* plan_node, Arena* groups, size_t memory_limit);

  static void shelve_finished(MemoryContext query, size_t memory_limit);
  void shelve();

  void add_row_without_room(Member& member, int64_t weight);
  void heat_if_due(Member& member);
  void cool_oldest();

  dlist_node node_{};  // in the list of stores
  MemoryContext context_;
  const AggState* plan_node_;
  Arena* groups_;  // the executor's
  MemoryContextCallback on_delete_{};
  JournalPool journals_;
  Writer key_;
  Header latest_start_{};  // most groups start alike
  Writer start_record_;
  dlist_head hot_{};  // the latest to have grown comes first
  size_t hot_bytes_ = 0;
  size_t hot_limit_;
};

}  // namespace countmin
