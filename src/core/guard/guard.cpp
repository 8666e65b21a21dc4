#include "core/guard/guard.h"

#include <utility>

#include "core/guard/track.h"
#include "core/panel/subject_states.h"

namespace posl {
namespace {

// One part for each variable.
template <typename Part>
struct Several {
  void io(Archive& archive) {
    for (Part& part : parts) part.io(archive);
  }

  std::vector<Part> parts;
};

struct GuardState {
  GuardState(const GuardRows& rows, Index variables, Workers& workers)
      : subject_of(rows.subject),
        population{std::vector<ReadingPopulation>(variables)},
        subjects(rows.subjects, workers,
                 [=] { return Several<Track>{std::vector<Track>(variables)}; }) {
    load(population, rows.population);
  }

  Index subject(Index row) const { return checked_count(subject_of[row], 1, subjects.size()) - 1; }

  GuardResult result(std::vector<std::vector<int>> wild, Workers& workers) {
    return {save(population), subjects.release(workers), std::move(wild)};
  }

  Flags subject_of;
  Several<ReadingPopulation> population;
  SubjectStates<Several<Track>> subjects;
};

// Lists wild rows. One that shows itself only later is listed if it is in the same batch.
class WildRows {
 public:
  WildRows(Index subjects, Index rows) : latest_(subjects), previous_(rows) {}

  void note(Index row, Index subject, const Verdict& verdict) {
    int at = static_cast<int>(row + 1);
    previous_[row] = std::exchange(latest_[subject], at);
    if (verdict.wild) rows.push_back(at);
    for (Index back = verdict.earlier; back > 0 && at > 0; --back) at = previous_[at - 1];
    if (verdict.earlier > 0 && at > 0) rows.push_back(at);
  }

  std::vector<int> rows;

 private:
  std::vector<int> latest_;    // the row of each subject's last reading
  std::vector<int> previous_;  // and that of the reading before each
};

}  // namespace

GuardResult guard_outcome(const GuardRows& rows, Values y, Values weight, bool guarded,
                          const OutcomeColumns& out, Workers& workers) {
  GuardState state(rows, 1, workers);
  ReadingPopulation& population = state.population.parts[0];
  WildRows wild(state.subjects.size(), y.size());
  for (Index row = 0; row < y.size(); ++row) {
    workers.checkpoint(row);
    const Index s = state.subject(row);
    Track& track = state.subjects[s].parts[0];
    population.move_to(rows.tick[row]);
    track.catch_up(population);
    out.level[row] = track.level();
    out.scale[row] = track.scale();
    out.usual[row] = track.usual_scale();
    out.centre[row] = population.centre();
    out.typical[row] = population.typical_size();
    Verdict verdict{y[row]};
    if (weight[row] > 0) {
      verdict = track.add(y[row], population, false, guarded);
      wild.note(row, s, verdict);
    } else if (guarded && !std::isnan(y[row])) {
      verdict = track.judge(y[row], population, false);
    }
    out.clean[row] = verdict.clean;
    out.next_scale[row] = track.scale();
    out.next_usual[row] = track.usual_scale();
    out.fresh[row] = verdict.fresh ? 1 : 0;
  }
  return state.result({wild.rows}, workers);
}

GuardResult guard_covariates(const GuardRows& rows, const Columns& x,
                             const std::vector<Output>& clean, Workers& workers) {
  GuardState state(rows, x.width(), workers);
  std::vector<std::vector<int>> wild_rows(x.width());
  workers.run(x.width(), x.width() * rows.tick.size(), [&](Index j) {
    ReadingPopulation& population = state.population.parts[j];
    WildRows wild(state.subjects.size(), x[j].size());
    for (Index row = 0; row < x[j].size(); ++row) {
      workers.checkpoint(row);
      population.move_to(rows.tick[row]);
      clean[j][row] = x[j][row];
      if (std::isnan(x[j][row])) continue;
      const Index s = state.subject(row);
      Track& track = state.subjects[s].parts[j];
      track.catch_up(population);
      const Verdict verdict = track.add(x[j][row], population, true, true);
      wild.note(row, s, verdict);
      clean[j][row] = verdict.clean;
    }
    wild_rows[j] = std::move(wild.rows);
  });
  return state.result(std::move(wild_rows), workers);
}

void find_corridors(const GuardRows& rows, Values steps, Output lowest, Output highest,
                    Workers& workers) {
  GuardState state(rows, 1, workers);
  for (Index row = 0; row < steps.size(); ++row) {
    const Track& track = state.subjects[state.subject(row)].parts[0];
    const auto [low, high] = track.corridor(steps[row]);
    const bool known = std::isfinite(low + high);
    lowest[row] = known ? low : -kInfinity;
    highest[row] = known ? high : kInfinity;
  }
}

}  // namespace posl
