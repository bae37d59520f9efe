// directions PROBLEM: the time of an exact sparse affine normal beside that of a Newton direction, at the
// start. Both include the gradient and the Hessian's assembly. The ordering, done once per solve, is timed
// apart.
#include <fmt/format.h>

#include "direction/backend.hpp"
#include "timing.hpp"
#include "yand/yand.hpp"

namespace yand::benchmark {
namespace {

void measure(const Problem& problem) {
  const auto objective = compile(problem);
  ReducedFunction function(*objective);
  Workspace workspace(function, Preconditioner::none);
  const Stopwatch clock;
  HessianFactor& factor = workspace.factor();
  const double analysis = clock.seconds();
  Point point{Eigen::Map<const Vector>(problem.start.data(), function.size()), {}};
  Vector step;
  const double newton = best_seconds(
      [&] {
        function.evaluate(point);
        workspace.hessian().move_to(point);
        if (!factor.factor({}, {.max_negative = std::numeric_limits<int>::max(), .persist = true}))
          throw InputError("no factorisation");
        factor.solve(point.g, step);
      },
      2);
  const double affine = best_seconds(
      [&] {
        function.evaluate(point);
        affine_normal(Backend::sparse, {workspace, {}, point, {}});
      },
      2);
  fmt::print(
      "problem,variables,analysis_seconds,newton_seconds,affine_normal_seconds,ratio\n{},{},{:.3g},{:.3g},{:."
      "3g},{:.2f}\n",
      problem.name, function.size(), analysis, newton, affine, affine / newton);
}

}  // namespace
}  // namespace yand::benchmark

int main(int count, char** words) {
  try {
    if (count != 2) throw yand::InputError("usage: directions PROBLEM");
    yand::benchmark::measure(yand::read_problem(words[1]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
