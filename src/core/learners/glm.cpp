// A subject's own binomial or Poisson regression. It has no sufficient statistics, so it keeps the
// subject's rows.
#include "core/learners/individual.h"
#include "core/learners/irls.h"
#include "core/learners/schedule.h"

namespace posl {
namespace {

// Every row up to 200, then ever more seldom, which keeps the total cost linear in the rows.
constexpr Schedule kSchedule{1, 1, 0.005};

class Glm : public IndividualLearner {
 public:
  Glm(const Spec& spec, const ColumnOrder& order)
      : family_(family_from_code(spec["family"])),
        ridge_(spec["ridge"]),
        order_(order),
        width_(order.size()) {}

  void learn(const double* example, const LinearModel& /*population*/) override {
    rows_.insert(rows_.end(), example, example + kFeatures + width_);
  }

  double forecast(const double* x, const LinearModel& /*population*/) override {
    const Index count = rows_.size() / (kFeatures + width_);
    if (kSchedule.due(static_cast<double>(count), fitted_)) {
      model_ = fit_glm(rows_, order_, family_, ridge_);
      fitted_ = static_cast<double>(count);
    }
    return model_.forecast(x);
  }

  void io(Archive& archive) override {
    Index stored_width = width_;
    archive.count(stored_width, width_);
    archive.vector(rows_);
    widen_rows(rows_, kFeatures + stored_width, kFeatures + width_);
    archive.number(fitted_);
    model_.io(archive);
    require_intact(model_.width() <= width_ && fitted_ >= 0);
  }

 private:
  Family family_;
  double ridge_;
  const ColumnOrder& order_;
  Index width_;
  Vector rows_;
  double fitted_ = 0;
  LinearModel model_;
};

const bool kRegistered = IndividualRegistry::add<Glm>("glm");

}  // namespace
}  // namespace posl
