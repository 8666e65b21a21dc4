// What is kept of each subject's latest rows, after all rows of a call.
#ifndef POSL_CORE_PANEL_RECENT_H
#define POSL_CORE_PANEL_RECENT_H

#include <cmath>

#include "core/panel/clock.h"

namespace posl {

struct CallRows {
  Flags subject;  // from 1; the clocks have checked it
  Values time;
  Values y;
};

// Each subject's state has the time and the outcome of its latest rows in turn, at most `most`.
inline States keep_recent(const CallRows& rows, Clocks& clocks, const StoredStates& stored,
                          Index most) {
  States next(stored.size());
  std::vector<Index> wanted(stored.size());
  std::vector<double*> place(stored.size());
  Index left = 0;
  for (Index s = 0; s < stored.size(); ++s) {
    require_intact(stored[s].size() % 2 == 0);
    left += wanted[s] = std::min(checked_count(clocks.rows_now(s) - clocks.rows_before(s)), most);
    const Index old = std::min(stored[s].size() / 2, most - wanted[s]);
    next[s].resize(2 * (old + wanted[s]));
    std::copy(stored[s].end() - 2 * old, stored[s].end(), next[s].begin());
    place[s] = next[s].data() + next[s].size();
  }
  for (Index row = rows.y.size(); left > 0 && row-- > 0;) {
    const Index s = rows.subject[row] - 1;
    if (wanted[s] == 0) continue;
    *--place[s] = rows.y[row];
    *--place[s] = rows.time[row];
    --wanted[s];
    --left;
  }
  return next;
}

// Each subject's state has the time and the age of its last row with an outcome, or is empty.
inline States keep_observed(const CallRows& rows, Clocks& clocks, const StoredStates& stored) {
  States next(stored.size());
  Vector later(stored.size());
  for (Index row = rows.y.size(), left = stored.size(); left > 0 && row-- > 0;) {
    const Index s = rows.subject[row] - 1;
    ++later[s];
    if (!next[s].empty() || std::isnan(rows.y[row])) continue;
    next[s] = {rows.time[row], clocks.rows_now(s) - later[s]};
    --left;
  }
  for (Index s = 0; s < stored.size(); ++s) {
    require_intact(stored[s].empty() || stored[s].size() == 2);
    if (next[s].empty()) next[s].assign(stored[s].begin(), stored[s].end());
  }
  return next;
}

}  // namespace posl

#endif
