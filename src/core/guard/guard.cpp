#include "core/guard/guard.h"

#include <cmath>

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

struct Follower : Track {
  // Lists the row if its reading is wild, and any earlier one that only now shows itself as such.
  Verdict add(Index row, double reading, ReadingPopulation& population, bool covariate,
              bool guarded, RowList& wild) {
    const bool early = is_early();
    const Verdict verdict = Track::add(reading, population, covariate, guarded);
    if (verdict.wild) wild.push_back(static_cast<int>(row + 1));
    if (early) early_rows.push_back(static_cast<int>(row + 1));
    if (verdict.earlier > 0 && verdict.earlier < early_rows.size()) {
      wild.push_back(early_rows[early_rows.size() - 1 - verdict.earlier]);
    }
    return verdict;
  }

  RowList early_rows;
};

template <typename Base, typename Subject, typename Population>
class Guard : public Base {
 public:
  Guard(const StoredStage& stored, Subject subject, Population population, Workers& workers)
      : workers_(workers),
        population_(std::move(population)),
        subjects_(stored.subjects, workers, [&] { return subject; }) {
    load(population_, stored.population);
  }

  StageStates release() override { return {save(population_), subjects_.release()}; }

 protected:
  Workers& workers_;
  Population population_;
  SubjectStates<Subject> subjects_;
};

class OfOutcome : public Guard<OutcomeGuard, Follower, ReadingPopulation> {
 public:
  OfOutcome(const StoredStage& stored, bool guarded, RowList& wild, Workers& workers)
      : Guard(stored, {}, {}, workers), guarded_(guarded), wild_(wild) {}

  void run(const GuardRows& rows, Values y, Values weight, const OutcomeColumns& out) override {
    for (Index row = 0; row < y.size(); ++row) {
      workers_.checkpoint(row + 1);
      Follower& track = subjects_.numbered(rows.subject[row]);
      population_.move_to(rows.tick[row]);
      track.catch_up(population_);
      out.level[row] = track.level();
      out.scale[row] = track.scale();
      out.usual[row] = track.usual_scale();
      out.centre[row] = population_.centre();
      out.typical[row] = population_.typical_size();
      Verdict verdict{y[row]};
      if (weight[row] > 0) {
        verdict = track.add(rows.first + row, y[row], population_, false, guarded_, wild_);
      } else if (guarded_ && !std::isnan(y[row])) {
        verdict = track.judge(y[row], population_, false);
      }
      out.clean[row] = verdict.clean;
      out.next_scale[row] = track.scale();
      out.next_usual[row] = track.usual_scale();
      out.fresh[row] = verdict.fresh ? 1 : 0;
    }
  }

 private:
  bool guarded_;
  RowList& wild_;
};

class OfCovariates : public Guard<CovariateGuard, Several<Follower>, Several<ReadingPopulation>> {
 public:
  OfCovariates(const StoredStage& stored, std::vector<RowList>& wild, Workers& workers)
      : Guard(stored, {std::vector<Follower>(wild.size())},
              {std::vector<ReadingPopulation>(wild.size())}, workers),
        wild_(wild) {}

  void run(const GuardRows& rows, const Columns& x, const std::vector<Output>& clean) override {
    require_intact(x.width() == wild_.size());
    workers_.run(x.width(), x.width() * rows.tick.size(),
                 [&](Index j) { guard(rows, j, x[j], clean[j]); });
  }

 private:
  void guard(const GuardRows& rows, Index j, Values x, Output clean) {
    ReadingPopulation& population = population_.parts[j];
    for (Index row = 0; row < x.size(); ++row) {
      workers_.checkpoint(row + 1);
      population.move_to(rows.tick[row]);
      clean[row] = x[row];
      if (std::isnan(x[row])) continue;
      Follower& track = subjects_.numbered(rows.subject[row]).parts[j];
      track.catch_up(population);
      clean[row] = track.add(rows.first + row, x[row], population, true, true, wild_[j]).clean;
    }
  }

  std::vector<RowList>& wild_;
};

}  // namespace

std::unique_ptr<OutcomeGuard> outcome_guard(const StoredStage& stored, bool guarded, RowList& wild,
                                            Workers& workers) {
  return std::make_unique<OfOutcome>(stored, guarded, wild, workers);
}

std::unique_ptr<CovariateGuard> covariate_guard(const StoredStage& stored,
                                                std::vector<RowList>& wild, Workers& workers) {
  return std::make_unique<OfCovariates>(stored, wild, workers);
}

void find_corridors(const StoredStates& stored, Flags subject, Values steps, Output lowest,
                    Output highest, Workers& workers) {
  SubjectStates<Follower> tracks(stored, workers, [] { return Follower(); });
  for (Index row = 0; row < steps.size(); ++row) {
    const auto [low, high] = tracks.numbered(subject[row]).corridor(steps[row]);
    const bool known = std::isfinite(low + high);
    lowest[row] = known ? low : -kInfinity;
    highest[row] = known ? high : kInfinity;
  }
}

}  // namespace posl
