// Historical learners that go row by row. Their timeline has snapshots.
#include <utility>

#include "core/base/hash.h"
#include "core/learners/pooled_stream.h"
#include "core/learners/shared.h"

namespace posl {
namespace {

// How the rows of a block whose origins are not prompt get their forecasts.
struct LateRows {
  LateRows(const SharedRows& rows, const Timeline<States>& timeline) {
    if (rows.prompt) return;
    const Values tick = rows.timing.tick;
    const double first_closed = tick[0] - 1;
    for (Index row = 0; row < tick.size(); ++row) {
      const bool passed = rows.origin[row] >= first_closed;
      if (passed) by_origin.push_back(static_cast<int>(row + 1));
      version.push_back(passed ? 0 : timeline.version(rows.origin[row]));
    }
    std::stable_sort(by_origin.begin(), by_origin.end(),
                     [&](int a, int b) { return rows.origin[a - 1] < rows.origin[b - 1]; });
    for (const Vector* origins : {&rows.timing.holds.held, &rows.timing.holds.recent}) {
      for (const double origin : *origins) {
        const bool is_new = timeline.ticks.empty() || origin > timeline.ticks.back();
        if (is_new && origin >= first_closed && origin < tick[tick.size() - 1]) {
          snapshots.push_back(origin);
        }
      }
    }
    std::sort(snapshots.begin(), snapshots.end());
    snapshots.erase(std::unique(snapshots.begin(), snapshots.end()), snapshots.end());
  }

  // See StreamClock and StreamJob.
  std::vector<int> by_origin;
  std::vector<int> version;
  Vector snapshots;
};

class Online : public SharedLearner {
 public:
  Online(SharedSettings settings, SharedState state, Workers& workers)
      : settings_(std::move(settings)),
        timeline_(std::move(state.timeline)),
        workers_(workers),
        fresh_(state.own.empty()) {
    state.own.resize(settings_.specs.size());
    for (const Spec& spec : settings_.specs) {
      streams_.push_back(new_stream(spec, settings_.order, state.own[streams_.size()], workers));
    }
  }

  void run(const SharedRows& rows, const Examples& examples, SharedForecast& out) override {
    const Timing& timing = rows.timing;
    require_intact(!std::exchange(fresh_, false) || timing.tick[0] == 1);
    Vector rank;
    for (const int subject : timing.subject) {
      rank.push_back(short_hash(checked_at(rows.keys, subject - 1)));
    }
    const LateRows late(rows, timeline_);
    const StreamClock clock{timing.opens,   timing.tick,
                            rank,           rows.prompt ? Values() : rows.origin,
                            late.by_origin, late.snapshots};
    std::vector<States> snapshots(streams_.size());
    workers_.run(streams_.size(), streams_.size() * rank.size(), [&](Index q) {
      StreamJob job{examples, models_of(timeline_, q), late.version, checked_at(out.columns, q),
                    States(out.traces.empty() ? 0 : rank.size())};
      streams_[q]->run(clock, job);
      snapshots[q] = std::move(job.snapshots);
      if (!out.traces.empty()) out.traces[q] = std::move(job.traces);
    });
    for (Index i = 0; i < late.snapshots.size(); ++i) {
      States model;
      for (States& each : snapshots) model.push_back(std::move(checked_at(each, i)));
      timeline_.add(late.snapshots[i], std::move(model));
    }
    timeline_.prune(timing.holds);
    for (const double forecast : out.columns[0]) {
      out.unfitted.push_back(static_cast<int>(is_unknown(forecast)));
    }
  }

  SharedState release() override {
    SharedState state{{}, std::move(timeline_), {}};
    for (const auto& stream : streams_) state.own.push_back(stream->release().population);
    return state;
  }

 private:
  SharedSettings settings_;
  Timeline<States> timeline_;
  Workers& workers_;
  bool fresh_;  // whether it has yet to see a row
  std::vector<std::unique_ptr<Stream>> streams_;
};

}  // namespace

std::unique_ptr<SharedLearner> new_online_learner(SharedSettings settings, SharedState state,
                                                  Workers& workers) {
  return std::make_unique<Online>(std::move(settings), std::move(state), workers);
}

}  // namespace posl
