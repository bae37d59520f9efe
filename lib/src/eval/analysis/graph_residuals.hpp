#pragma once

#include <memory>

#include "core/residuals.hpp"
#include "model/model.hpp"
#include "model/stable_form.hpp"

namespace yand {

/// A quick test, which rules out most models that `make_graph_residuals` would.
bool may_be_sum_of_squares(const Model& model, double sign);

/// Null unless sign · model is a constant plus even powers with positive weights. The monomials must have
/// passed the quick test. The result refers to them and to the form.
std::unique_ptr<Residuals> make_graph_residuals(const StableForm& form, const MonomialList& monomials,
                                                double sign);

}  // namespace yand
