#include "core/features/look_back.h"

#include <cmath>

#include "core/panel/backlog.h"
#include "core/panel/subject_lots.h"

namespace posl {
namespace {

// What all subjects share: how much of each source to keep, and where each memory starts.
struct Layout {
  Layout(Index sources, const std::vector<SummaryColumn>& columns) : depth(sources, 1) {
    for (const SummaryColumn& column : columns) {
      require_intact(column.source < sources);
      depth[column.source] = std::max(depth[column.source], column.summary->depth());
      memory_at.push_back(memory_size);
      memory_size += column.summary->memory_size();
    }
  }

  std::vector<Index> depth;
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
        backlog_(kSources + input.sources.width()),
        readings_(input.sources.width()),
        memory_(layout.memory_size, kMissing) {}

  void step(Index row) {
    backlog_.release(input_.known[row], [this](const double* past) { absorb(past); });
    const double position = input_.position.empty() ? kMissing : input_.position[row];
    const Viewpoint view{input_.time[row], position - input_.horizon};
    for (Index j = 0; j < columns_.size(); ++j) {
      const Readings& readings = readings_[columns_[j].source];
      columns_[j].out[row] = readings.values.empty()
                                 ? kMissing
                                 : columns_[j].summary->value(readings, memory(j), view, scratch_);
    }
    double* waiting = backlog_.push();
    waiting[kTime] = input_.time[row];
    waiting[kPosition] = position;
    input_.sources.copy_row(row, waiting + kSources);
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
  }

 private:
  enum Field : Index { kTime, kPosition, kSources };

  double* memory(Index column) { return memory_.data() + layout_.memory_at[column]; }

  static void trim(Readings& readings, Index depth) {
    for (Vector* kept : {&readings.values, &readings.positions}) {
      if (kept->size() <= depth) continue;
      kept->erase(kept->begin(), kept->end() - static_cast<std::ptrdiff_t>(depth));
    }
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
  Vector memory_;
  Vector scratch_;
};

}  // namespace

States look_back(Flags subject, const StoredStates& stored, const LookBackInput& input,
                 const std::vector<SummaryColumn>& columns, Workers& workers) {
  const Layout layout(input.sources.width(), columns);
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
