#pragma once

#include "model/model.hpp"

namespace yand {

/// A curve such as 1/(1 + exp(b·log(dose))) has a limit as a column falls to zero, though a part of it is
/// infinite there. This returns a formula that is that limit where the column is zero, and `top` elsewhere.
/// The limit may depend on the signs of parameters, and for some signs be NaN. If no infinite part leads to a
/// finite limit, it returns `top`.
NodeId with_limit_at_zero(Model& formula, NodeId top, std::size_t column);

}  // namespace yand
