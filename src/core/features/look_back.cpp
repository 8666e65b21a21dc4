#include "core/features/look_back.h"

#include <algorithm>
#include <cmath>

#include "core/panel/backlog.h"
#include "core/panel/subject_lots.h"

namespace posl {
namespace {

// What all subjects share: how much of each source to keep, and where each memory starts.
struct Layout {
  Layout(const LookBackInput& input, const std::vector<SummaryColumn>& columns)
      : depth(input.sources.width(), 1) {
    for (const SummaryColumn& column : columns) {
      require_intact(column.source < depth.size());
      if (column.summary->by_slot()) {
        require_intact(input.slot.size() == input.time.size());
        slot_depth.resize(depth.size());
        const Index reach = column.summary->depth() + checked_count(input.horizon, 1, kMostCounted);
        slot_depth[column.source] = std::max(slot_depth[column.source], reach);
      } else {
        depth[column.source] = std::max(depth[column.source], column.summary->depth());
      }
      memory_at.push_back(memory_size);
      memory_size += column.summary->memory_size();
    }
  }

  std::vector<Index> depth;
  std::vector<Index> slot_depth;  // empty unless a summary goes by slot
  std::vector<Index> memory_at;
  Index memory_size = 0;
};

class SubjectPast {
 public:
  SubjectPast(const LookBackInput& input, const std::vector<SummaryColumn>& columns,
              const Layout& layout)
      : input_(input),
        columns_(columns),
        layout_(layout),
        backlog_(kSources + input.sources.width() + (layout.slot_depth.empty() ? 0 : 1)),
        readings_(input.sources.width()),
        slotted_(layout.slot_depth.size()),
        memory_(layout.memory_size, kMissing) {}

  void step(Index row) {
    backlog_.release(input_.known[row], [this](const double* past) { absorb(past); });
    const double position = input_.position.empty() ? kMissing : input_.position[row];
    const double slot = slotted_.empty() ? kMissing : input_.slot[row];
    const Viewpoint view{input_.time[row], position - input_.horizon, slot, input_.horizon};
    for (Index j = 0; j < columns_.size(); ++j) {
      const bool by_slot = !slotted_.empty() && columns_[j].summary->by_slot();
      const Readings& readings = (by_slot ? slotted_ : readings_)[columns_[j].source];
      columns_[j].out[row] = readings.values.empty()
                                 ? kMissing
                                 : columns_[j].summary->value(readings, memory(j), view, scratch_);
    }
    double* waiting = backlog_.push();
    waiting[kTime] = input_.time[row];
    waiting[kPosition] = position;
    input_.sources.copy_row(row, waiting + kSources);
    if (!slotted_.empty()) waiting[slot_field()] = slot;
  }

  void io(Archive& archive) {
    backlog_.io(archive);
    archive.fixed(memory_);
    for (Index i = 0; i < readings_.size(); ++i) {
      Readings& readings = readings_[i];
      trim(readings, layout_.depth[i]);
      archive.number(readings.last_time);
      archive.vector(readings.values);
      readings.positions.resize(input_.position.empty() ? 0 : readings.values.size());
      archive.fixed(readings.positions);
    }
    for (Index i = 0; i < slotted_.size(); ++i) {
      Readings& readings = slotted_[i];
      trim(readings, layout_.slot_depth[i]);
      archive.vector(readings.values);
      readings.positions.resize(readings.values.size());
      archive.fixed(readings.positions);
    }
  }

 private:
  enum Field : Index { kTime, kPosition, kSources };

  Index slot_field() const { return kSources + readings_.size(); }

  double* memory(Index column) { return memory_.data() + layout_.memory_at[column]; }

  static void trim(Readings& readings, Index depth) {
    for (Vector* kept : {&readings.values, &readings.positions}) {
      if (kept->size() <= depth) continue;
      kept->erase(kept->begin(), kept->end() - static_cast<std::ptrdiff_t>(depth));
    }
  }

  // A slot comes twice when the clocks go back, or rows lie closer than the grid. The later stands.
  static void place(Readings& readings, Index depth, double slot, double value) {
    Vector& slots = readings.positions;
    if (slots.size() > 2 * depth + 16) trim(readings, depth);
    if (slots.empty() || slot > slots.back()) {
      slots.push_back(slot);
      readings.values.push_back(value);
      return;
    }
    const auto found = std::lower_bound(slots.begin(), slots.end(), slot);
    if (found != slots.end() && *found == slot) readings.values[found - slots.begin()] = value;
  }

  void absorb(const double* past) {
    const double* values = past + kSources;
    for (Index i = 0; i < readings_.size(); ++i) {
      if (std::isnan(values[i])) continue;
      Readings& readings = readings_[i];
      // Trimming seldom keeps its cost constant for each row.
      if (readings.values.size() > 2 * layout_.depth[i] + 16) trim(readings, layout_.depth[i]);
      readings.values.push_back(values[i]);
      if (!input_.position.empty()) readings.positions.push_back(past[kPosition]);
      readings.last_time = past[kTime];
    }
    for (Index i = 0; i < slotted_.size(); ++i) {
      if (layout_.slot_depth[i] == 0 || std::isnan(values[i])) continue;
      place(slotted_[i], layout_.slot_depth[i], past[slot_field()], values[i]);
    }
    for (Index j = 0; j < columns_.size(); ++j) {
      const double value = values[columns_[j].source];
      if (!std::isnan(value)) columns_[j].summary->remember(value, memory(j));
    }
  }

  const LookBackInput& input_;
  const std::vector<SummaryColumn>& columns_;
  const Layout& layout_;
  Backlog backlog_;
  std::vector<Readings> readings_;
  std::vector<Readings> slotted_;
  Vector memory_;
  Vector scratch_;
};

}  // namespace

States look_back(Flags subject, const StoredStates& stored, const LookBackInput& input,
                 const std::vector<SummaryColumn>& columns, Workers& workers) {
  const Layout layout(input, columns);
  return run_subjects(
      subject, stored, workers, [&] { return SubjectPast(input, columns, layout); },
      [](SubjectPast& past, Index row) { past.step(row); });
}

States carry_forward(const SubjectRows& panel, const StoredStates& stored,
                     const std::vector<Output>& columns) {
  States states(panel.subjects(), Vector(columns.size(), kMissing));
  for (Index s = 0; s < panel.subjects(); ++s) {
    require_intact(stored[s].empty() || stored[s].size() == columns.size());
    std::copy(stored[s].begin(), stored[s].end(), states[s].begin());
    for (Index j = 0; j < columns.size(); ++j) {
      double& last = states[s][j];
      for (const Index row : panel.of(s)) {
        if (!std::isnan(columns[j][row])) last = columns[j][row];
        columns[j][row] = last;
      }
    }
  }
  return states;
}

}  // namespace posl
