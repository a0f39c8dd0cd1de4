// Brings a rollup up to date with its source. The caller is connected to SPI.
#pragma once

#include "pg/rollups/changes.h"

namespace countmin {

struct Refreshed {
  Span span;  // that it read for new rows
  Outcome outcome;
};

// Without a span it is the routine refresh.
Refreshed refresh(Oid rollup, std::optional<Span> span, bool force);

}  // namespace countmin
