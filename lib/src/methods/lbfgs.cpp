// L-BFGS, which holds only the last few pairs (s, y).
#include <deque>

#include "methods/method_table.hpp"
#include "methods/secant_method.hpp"

namespace yand {
namespace {

class LimitedMemory final : public SecantMethod {
 public:
  explicit LimitedMemory(Toolkit& toolkit) : SecantMethod(toolkit), memory_(toolkit.options.memory) {}

 private:
  struct Pair {
    Vector s;
    Vector y;
    double curvature;
    double weight = 0;
  };

  /// Nocedal's two-loop recursion.
  Vector apply_inverse(const Vector& g) override {
    Vector result = g;
    for (std::size_t k = pairs_.size(); k-- > 0;) {
      Pair& pair = pairs_[k];
      pair.weight = pair.s.dot(result) / pair.curvature;
      result -= pair.weight * pair.y;
    }
    result *= pairs_.back().curvature / pairs_.back().y.squaredNorm();
    for (const Pair& pair : pairs_) result += (pair.weight - pair.y.dot(result) / pair.curvature) * pair.s;
    return result;
  }

  void update(Vector s, Vector y, double curvature, bool afresh) override {
    if (afresh) pairs_.clear();
    if (pairs_.size() == memory_) pairs_.pop_front();
    pairs_.push_back({std::move(s), std::move(y), curvature});
  }

  std::size_t memory_;
  std::deque<Pair> pairs_;
};

}  // namespace

std::unique_ptr<Stepper> make_lbfgs(Toolkit& toolkit) { return std::make_unique<LimitedMemory>(toolkit); }

}  // namespace yand
