// Steps from values of f alone. Coordinate search polls ±e_i and takes any decrease. Direct search polls a
// freshly reflected basis after its last good direction, and asks for a decrease of order α².
// The gradient is evaluated only for the log and the stopping rule.

#include "linalg/krylov/lanczos.hpp"
#include "methods/classical/classical_methods.hpp"

namespace yand {
namespace {

class DirectSearch final : public Stepper {
 public:
  explicit DirectSearch(SolverContext& context)
      : function_(context.function),
        options_(context.options),
        rotates_(options_.method == Method::direct_search),
        length_(std::min(options_.initial_step, options_.alpha_max)) {}

  std::optional<Move> step(Point& current, Point& next) override {
    // Of the first length. It ends the polling where a coordinate is zero.
    constexpr double least_share = 1e-30;
    const double least = epsilon * current.x.cwiseAbs().minCoeff() + least_share * options_.initial_step;
    for (; length_ > least; length_ *= options_.backtrack) {
      if (!poll(current, next)) continue;
      const Step step{.length = length_, .action = Action::poll};
      constexpr double growth = 2;  // after a success; it undoes one shortening by the default factor
      length_ = std::min(growth * length_, options_.alpha_max);
      return step;
    }
    length_ = options_.initial_step;
    return std::nullopt;
  }

 private:
  bool poll(const Point& current, Point& next) {
    if (rotates_ && direction_.size() > 0 && improves(current, next)) return true;
    const Index size = current.x.size();
    const Vector mirror =
        rotates_ ? scattered_vector(size, options_.seed + ++polls_).normalized() : Vector::Zero(size);
    // The cycle goes on from where it stopped, so that every direction gets its turn.
    for (Index k = 0; k < 2 * size; ++k) {
      turn_ = (turn_ + 1) % (2 * size);
      direction_ = Vector::Unit(size, turn_ / 2) - 2 * mirror[turn_ / 2] * mirror;
      if (turn_ % 2 == 1) direction_ = -direction_;
      if (improves(current, next)) return true;
    }
    direction_.resize(0);
    return false;
  }

  bool improves(const Point& current, Point& next) {
    next.x = current.x + length_ * direction_;
    const double f = function_.value(next.x);
    if (!(f < current.f - forcing_ * length_ * length_) || !function_.evaluate(next)) return false;
    // f must decrease by forcing · length². The first step sets that constant, in the units of f.
    const double rate = options_.c1 * (current.f - f) / (length_ * length_);
    if (rotates_ && forcing_ == 0) forcing_ = rate;
    return true;
  }

  ReducedFunction& function_;
  const Options& options_;
  bool rotates_;
  double length_;
  double forcing_ = 0;
  Vector direction_;
  Index turn_ = -1;
  std::uint64_t polls_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_direct_search(SolverContext& context) {
  return std::make_unique<DirectSearch>(context);
}

}  // namespace yand
