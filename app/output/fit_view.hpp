#pragma once

#include <string>
#include <vector>

#include "yand/fit.hpp"

namespace yand::app {

/// A fit with its problem, so that one fit and the fits of --by can be written and drawn alike.
struct FitView {
  const Fit* fit = nullptr;
  const FitProblem* problem = nullptr;
  std::string label;  ///< empty without --by
};

/// Those that were fitted.
inline std::vector<FitView> views_of(const GroupFits& fits) {
  std::vector<FitView> views;
  for (const GroupFit& group : fits.groups) {
    if (group.is_fitted()) views.push_back({&group.fit, &group.problem, group.label});
  }
  return views;
}

}  // namespace yand::app
