// Summaries of a fixed number of readings or grid steps.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/features/summary.h"

namespace posl {
namespace {

// How many readings lie at or before a grid position.
Index readings_until(const Readings& readings, double position) {
  const Vector& positions = readings.positions;
  return std::upper_bound(positions.begin(), positions.end(), position) - positions.begin();
}

class Window : public Summary {
 public:
  explicit Window(const Spec& spec) : size_(spec.count("size", 1)) {}
  Index depth() const override { return size_; }

 protected:
  // On a grid, the position that the window reaches back to.
  double start(const Viewpoint& view) const { return view.origin - static_cast<double>(size_ - 1); }

  // A window without a reading holds the last one before it.
  Values window(const Readings& readings, const Viewpoint& view) const {
    const Index all = readings.values.size();
    const Index inside = std::isnan(view.origin) ? std::min(all, depth())
                                                 : all - readings_until(readings, start(view) - 1);
    const Index count = std::max<Index>(inside, 1);
    return {readings.values.data() + (all - count), count};
  }

 private:
  Index size_;
};

// A gap takes the reading before it, and a lag beyond the first reading takes that one. With the
// parameter `season`, the reading that much earlier stands in if there is one, and there is no gap.
class Lag : public Window {
 public:
  explicit Lag(const Spec& spec)
      : Window(spec), season_(spec.flag("season") ? spec.count("season", 1) : 0) {}
  Index depth() const override { return Window::depth() + season_; }

  double value(const Readings& readings, const double* /*memory*/, const Viewpoint& view,
               Vector& /*scratch*/) const override {
    if (std::isnan(view.origin)) return window(readings, view)[0];
    return readings.values[find(readings, view).place];
  }

 protected:
  struct Found {
    Index place;
    bool in_phase;
  };

  Found find(const Readings& readings, const Viewpoint& view) const {
    const Found own = at(readings, start(view));
    if (own.in_phase || season_ == 0) return own;
    const Found earlier = at(readings, start(view) - static_cast<double>(season_));
    return earlier.in_phase ? earlier : own;
  }

 private:
  static Found at(const Readings& readings, double position) {
    const Index place = std::max<Index>(readings_until(readings, position), 1) - 1;
    return {place, place < readings.positions.size() && readings.positions[place] == position};
  }

  Index season_;
};

// 1 if the grid has no reading at the lag.
class Gap : public Lag {
 public:
  using Lag::Lag;
  double value(const Readings& readings, const double* /*memory*/, const Viewpoint& view,
               Vector& /*scratch*/) const override {
    return find(readings, view).in_phase ? 0 : 1;
  }
};

class Reported : public Gap {
 public:
  using Gap::Gap;
  double value(const Readings& readings, const double* memory, const Viewpoint& view,
               Vector& scratch) const override {
    return 1 - Gap::value(readings, memory, view, scratch);
  }
};

template <double (*Statistic)(Values, Vector&)>
class Rolling : public Window {
 public:
  using Window::Window;
  double value(const Readings& readings, const double* /*memory*/, const Viewpoint& view,
               Vector& scratch) const override {
    return Statistic(window(readings, view), scratch);
  }
};

// Summing distances from the first value makes the mean of equal values exact.
double mean(Values x, Vector& /*scratch*/) {
  double distance = 0;
  for (const double value : x) distance += value - x[0];
  return x[0] + distance / static_cast<double>(x.size());
}

double deviation(Values x, Vector& scratch) {
  if (x.size() == 1) return 0;
  const double centre = mean(x, scratch);
  double squares = 0;
  for (const double value : x) squares += (value - centre) * (value - centre);
  return std::sqrt(squares / static_cast<double>(x.size() - 1));
}

double minimum(Values x, Vector& /*scratch*/) { return *std::min_element(x.begin(), x.end()); }
double maximum(Values x, Vector& /*scratch*/) { return *std::max_element(x.begin(), x.end()); }

double median(Values x, Vector& scratch) {
  scratch.assign(x.begin(), x.end());
  const auto upper = scratch.begin() + static_cast<std::ptrdiff_t>(x.size() / 2);
  std::nth_element(scratch.begin(), upper, scratch.end());
  return x.size() % 2 == 1 ? *upper : (*std::max_element(scratch.begin(), upper) + *upper) / 2;
}

const bool kRegistered = SummaryRegistry::add<Lag>("lag") && SummaryRegistry::add<Gap>("gap") &&
                         SummaryRegistry::add<Reported>("reported") &&
                         SummaryRegistry::add<Rolling<mean>>("mean") &&
                         SummaryRegistry::add<Rolling<deviation>>("sd") &&
                         SummaryRegistry::add<Rolling<minimum>>("min") &&
                         SummaryRegistry::add<Rolling<maximum>>("max") &&
                         SummaryRegistry::add<Rolling<median>>("median");

}  // namespace
}  // namespace posl
