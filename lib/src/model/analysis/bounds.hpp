#pragma once

#include "model/model.hpp"

namespace yand {

/// A lower bound on sign · model wherever it is defined, by interval arithmetic; −∞ if that gives none.
long double lower_bound_of(const Model& model, double sign);

}  // namespace yand
