// The queries that a refresh makes of the source. They are built from the definition's tree, so no
// name is looked up again. They run as the current user, under the snapshot of snapshot.h.
#pragma once

#include "pg/rollups/definition.h"

extern "C" {
#include "utils/tuplestore.h"
}

namespace countmin {

// From the oldest row in a span that has an end, up to and including the newest.
Span rows_in(const Definition& definition, Span span);

// Plans a refresh's query without running it, which checks the rights on all that it uses.
void check_source(const Definition& definition);

// What the source now gives for some periods: a row for each period and group. The columns are
// those of the definition, named by fresh_column(), and then "number", which counts from 1.
struct FreshRows {
  Tuplestorestate* rows;
  TupleDesc type;
  int32 count = 0;
};

const char* fresh_column(const Definition::Column& column);

// The span has an end, and is made of whole periods but for the one that is still filling.
FreshRows summarize(const Definition& definition, const Layout& layout, Span span,
                    bool may_be_parallel);

}  // namespace countmin
