#pragma once

#include "global/sos/frame.hpp"

namespace yand {

/// The sums of squares that prove a bound. docs/global.md describes its file.
struct Certificate {
  struct Summand {
    std::vector<global::Slack> slacks;  ///< their product is the weight
    bool is_free = false;
    std::vector<std::vector<int>> basis;  ///< each monomial by its factors
    std::vector<double> gram;             ///< the lower triangle, by rows
  };

  double bound = 0;                          ///< of the function that is minimised
  bool is_infeasible = false;                ///< that function is 0, and the bound is positive
  std::vector<std::pair<int, int>> defined;  ///< variables that were substituted, each with its row
  std::vector<int> completed;                ///< variables whose square was completed
  global::Frame frame;
  std::vector<bool> is_boxed;
  std::vector<Summand> summands;
};

}  // namespace yand
