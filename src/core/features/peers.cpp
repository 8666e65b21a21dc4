#include "core/features/peers.h"

#include <array>
#include <cmath>
#include <map>
#include <set>

#include "core/base/stable_sums.h"

namespace posl {
namespace {

class Peers {
 public:
  explicit Peers(const PeersInput& input)
      : input_(input), table_(input.subjects * stride(), kMissing) {}

  void io(Archive& archive) {
    archive.growing(table_);
    for (Index s = 0; !archive.writing() && s < input_.subjects; ++s) {
      if (!std::isnan(of(s)[kOpen])) open_.push_back(s);
      if (!std::isnan(of(s)[kGroup])) members_[of(s)[kGroup]].insert(s);
    }
  }

  double step(Index row) {
    if (input_.opens[row] != 0) close_tick();
    const Index s = checked(input_.subject[row]);
    const double group = input_.group.empty() ? 0 : input_.group[row];
    const double now = input_.time[row];
    double* own = of(s);
    own[kRecent + place(input_.age[row])] =
        input_.group.empty() ? network_mean(s, now) : group_mean(s, group, now);
    if (!std::isnan(input_.reading[row])) {
      own[kOpen + kValue] = input_.reading[row];
      own[kOpen + kTime] = now;
      own[kOpen + kGroup] = group;
      open_.push_back(s);
    }
    return input_.anchor[row] < 0 ? kMissing : own[kRecent + place(input_.anchor[row])];
  }

 private:
  // A subject's latest reading, the same of the open tick, and the means at its last rows.
  enum Field : Index { kValue, kTime, kGroup, kOpen, kRecent = 2 * kOpen };

  Index stride() const { return kRecent + input_.horizon; }
  Index place(double age) const { return static_cast<Index>(age) % input_.horizon; }
  double* of(Index s) { return &table_[s * stride()]; }
  bool counts(Index s, double now) { return std::abs(now - of(s)[kTime]) <= input_.within; }

  Index checked(int subject) const {
    require_intact(subject >= 1 && static_cast<Index>(subject) <= input_.subjects);
    return subject - 1;
  }

  void close_tick() {
    for (const Index s : open_) {
      double* own = of(s);
      if (own[kGroup] != own[kOpen + kGroup]) {
        if (!std::isnan(own[kGroup])) members_[own[kGroup]].erase(s);
        members_[own[kOpen + kGroup]].insert(s);
      }
      std::copy_n(own + kOpen, kOpen, own);
      own[kOpen] = kMissing;
    }
    open_.clear();
    totals_.clear();
  }

  double group_mean(Index s, double group, double now) {
    Vector& total = totals_[group];
    if (total.empty()) {
      StableSums sums(2);
      for (const Index peer : members_[group]) {
        const std::array<double, 2> terms{1, of(peer)[kValue]};
        if (counts(peer, now)) sums.add(0, terms, 1);
      }
      total.resize(2);
      sums.drain_into(total);
    }
    const bool among = of(s)[kGroup] == group && counts(s, now);
    const double others = total[0] - static_cast<int>(among);
    return others > 0 ? (total[1] - (among ? of(s)[kValue] : 0)) / others : kMissing;
  }

  double network_mean(Index s, double now) {
    if (s + 1 >= input_.first.size()) return kMissing;
    const Index end = input_.first[s + 1];
    require_intact(end <= input_.neighbour.size() && end <= input_.strength.size());
    double sum = 0;
    double mass = 0;
    for (Index edge = input_.first[s]; edge < end; ++edge) {
      const Index peer = checked(input_.neighbour[edge]);
      if (!counts(peer, now)) continue;
      sum += input_.strength[edge] * of(peer)[kValue];
      mass += input_.strength[edge];
    }
    return mass > 0 ? sum / mass : kMissing;
  }

  const PeersInput& input_;
  Vector table_;
  std::vector<Index> open_;
  std::map<double, std::set<Index>> members_;
  std::map<double, Vector> totals_;  // the count and sum of each group, as far as this tick asked
};

}  // namespace

Vector peer_means(const PeersInput& input, Values stored, Output out, Workers& workers) {
  require_intact(input.horizon > 0);
  Peers peers(input);
  load(peers, stored);
  for (Index row = 0; row < out.size(); ++row) {
    workers.checkpoint(row);
    out[row] = peers.step(row);
  }
  return save(peers);
}

}  // namespace posl
