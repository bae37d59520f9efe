#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "yand/yand.hpp"

// Problems whose verdict is known by construction. Each is a small core function of u, v and w in disguise.
namespace yand::verdicts {

enum class Truth {
  regular,    ///< every local minimum has the value `least` and a positive definite Hessian
  singular,   ///< the same with a singular Hessian, at isolated points
  valley,     ///< the same, on a curve or line of minima
  saddle,     ///< the start is a saddle, and escapes are off
  unbounded,  ///< there is no local minimum, and f falls without bound
  asymptote,  ///< there is no local minimum, and f has the infimum `least`
  plateau,    ///< the start is where f is flat in double precision; far away is a minimum with the value
              ///< `least`
  infeasible,
};

/// Of a verdict.
enum class Mark {
  right,
  honest,  ///< true, but less than could be said
  wrong
};

struct Core {
  std::string family;
  std::string formula;
  std::vector<double> start;
  Truth truth;
  double least = 0;
  double accuracy = 1e-9;   ///< how near to `least` a run must come
  std::string constraints;  ///< on u, v and w
};

struct Specimen {
  Core core;
  std::string text;  ///< the problem in disguise
  /// The same variables, with the core alone as the objective.
  std::string core_text;
  std::string disguise;  ///< in words
  double factor = 1;     ///< of f
  Options options;
};

/// With constraints, the core may have some of its own, and further variables are constrained so that their
/// part of the optimum is a known KKT point. `curved` bends them all by a smooth change of variables, which
/// changes no verdict, and adds discs, circles and products.
enum class Limited { not_at_all, linear, curved };

Specimen make_specimen(std::uint64_t seed, Limited limited);

}  // namespace yand::verdicts
