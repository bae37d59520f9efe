#pragma once

#include "global/search_state.hpp"

namespace yand::global {

/// For a polynomial: ever stronger sum-of-squares relaxations, until one closes the gap or the next is too
/// large. Where there is a tree, it gets a share of the work before each, since it may be quicker.
void climb_hierarchy(SearchState& state, PolynomialProgram program);

}  // namespace yand::global
