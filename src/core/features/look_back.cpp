#include "core/features/look_back.h"

#include <algorithm>
#include <cmath>

#include "core/panel/backlog.h"
#include "core/panel/subject_states.h"

namespace posl {
namespace {

// What all subjects share: how much of each source to keep, and where each memory starts.
struct Layout : LookBackSettings {
  explicit Layout(LookBackSettings settings)
      : LookBackSettings(std::move(settings)), depth(sources, 1) {
    for (const SummaryColumn& column : columns) {
      require_intact(column.source < depth.size());
      if (column.summary->by_slot()) {
        slot_depth.resize(depth.size());
        const Index reach = column.summary->depth() + checked_count(horizon, 1, kMostCounted);
        slot_depth[column.source] = std::max(slot_depth[column.source], reach);
      } else {
        depth[column.source] = std::max(depth[column.source], column.summary->depth());
      }
      if (column.summary->memory_size() > 0) remembering.push_back(memory_at.size());
      memory_at.push_back(memory_size);
      memory_size += column.summary->memory_size();
    }
  }

  std::vector<Index> depth;
  std::vector<Index> slot_depth;   // empty unless a summary goes by slot
  std::vector<Index> remembering;  // the columns that have a memory
  std::vector<Index> memory_at;
  Index memory_size = 0;
};

class SubjectPast {
 public:
  explicit SubjectPast(const Layout& layout)
      : layout_(layout),
        backlog_(kSources + layout.sources + (layout.slot_depth.empty() ? 0 : 1)),
        readings_(layout.sources),
        slotted_(layout.slot_depth.size()),
        memory_(layout.memory_size, kMissing) {}

  void step(const LookBackInput& input, Index row, const std::vector<Output>& out,
            Vector& scratch) {
    backlog_.release(input.known[row], [this](const double* past) { absorb(past); });
    const double position = layout_.on_grid ? input.position[row] : kMissing;
    const double slot = slotted_.empty() ? kMissing : input.slot[row];
    const Viewpoint view{input.time[row], position - layout_.horizon, slot, layout_.horizon};
    for (Index j = 0; j < out.size(); ++j) {
      const SummaryColumn& column = layout_.columns[j];
      const bool by_slot = !slotted_.empty() && column.summary->by_slot();
      const Readings& readings = (by_slot ? slotted_ : readings_)[column.source];
      out[j][row] = readings.values.empty()
                        ? kMissing
                        : column.summary->value(readings, memory(j), view, scratch);
    }
    double* waiting = backlog_.push();
    waiting[kTime] = input.time[row];
    waiting[kPosition] = position;
    input.sources.copy_row(row, waiting + kSources);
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
      readings.positions.resize(layout_.on_grid ? readings.values.size() : 0);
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
      if (layout_.on_grid) readings.positions.push_back(past[kPosition]);
      readings.last_time = past[kTime];
    }
    for (Index i = 0; i < slotted_.size(); ++i) {
      if (layout_.slot_depth[i] == 0 || std::isnan(values[i])) continue;
      place(slotted_[i], layout_.slot_depth[i], past[slot_field()], values[i]);
    }
    for (const Index j : layout_.remembering) {
      const SummaryColumn& column = layout_.columns[j];
      const double value = values[column.source];
      if (!std::isnan(value)) column.summary->remember(value, memory(j));
    }
  }

  const Layout& layout_;
  Backlog backlog_;
  std::vector<Readings> readings_;
  std::vector<Readings> slotted_;
  Vector memory_;
};

class Summaries : public LookBack {
 public:
  Summaries(LookBackSettings settings, const StoredStates& stored, Workers& workers)
      : layout_(std::move(settings)),
        workers_(workers),
        subjects_(stored, workers, [this] { return SubjectPast(layout_); }) {}

  void run(const Lots& lots, const LookBackInput& input, const std::vector<Output>& out) override {
    require_intact(input.sources.width() == layout_.sources &&
                   (layout_.slot_depth.empty() || !input.slot.empty()));
    lots.run(workers_, 1 + out.size() / 4, [&](const Lots::Lot& lot) {
      Vector scratch;
      lot.each([&](Index s, Index row) { subjects_[s].step(input, row, out, scratch); });
    });
  }

  StageStates release() override { return {{}, subjects_.release()}; }

 private:
  Layout layout_;
  Workers& workers_;
  SubjectStates<SubjectPast> subjects_;
};

class LastCovariates : public CarryForward {
 public:
  LastCovariates(Index columns, const StoredStates& stored) {
    for (const Values state : stored) {
      require_intact(state.empty() || state.size() == columns);
      last_.emplace_back(state.begin(), state.end()).resize(columns, kMissing);
    }
  }

  void run(Flags subject, const std::vector<Output>& columns) override {
    for (Index row = 0; row < subject.size(); ++row) {
      double* last = checked_at(last_, subject[row] - 1).data();
      for (const Output column : columns) {
        if (!std::isnan(column[row])) *last = column[row];
        column[row] = *last++;
      }
    }
  }

  StageStates release() override { return {{}, std::move(last_)}; }

 private:
  States last_;
};

}  // namespace

std::unique_ptr<LookBack> new_look_back(LookBackSettings settings, const StoredStates& stored,
                                        Workers& workers) {
  return std::make_unique<Summaries>(std::move(settings), stored, workers);
}

std::unique_ptr<CarryForward> new_carry_forward(Index columns, const StoredStates& stored) {
  return std::make_unique<LastCovariates>(columns, stored);
}

}  // namespace posl
