#pragma once

#include <initializer_list>
#include <string_view>

#include "yand/objective.hpp"

// What the methods of `Objective` require of their arrays. Each check throws InputError.
namespace yand {

/// Each must have one value per variable.
void check_vectors(const Objective& objective, std::string_view method,
                   std::initializer_list<ConstSpan> vectors);
void check_product_arguments(const Objective& objective, ConstSpan x, ConstSpan vectors, ConstSpan products);
void check_contraction_arguments(const Objective& objective, const HessianPattern& pattern, ConstSpan x,
                                 ConstSpan on_pattern, ConstSpan times_basis, ConstSpan a);

/// The objective's pattern, if it is as `HessianPattern` describes.
const HessianPattern& checked_pattern(Objective& objective);
void check_hessian_values(const HessianPattern& pattern, const HessianValues& values);

}  // namespace yand
