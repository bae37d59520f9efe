#pragma once

#include "generator.hpp"
#include "support/random.hpp"

namespace yand::verdicts {

template <class Choices>
auto pick(Random& random, const Choices& choices) {
  return choices[random.below(choices.size())];
}

/// The kinds of truth are about equally likely.
Core draw_core(Random& random);
Core draw_constrained_core(Random& random);

}  // namespace yand::verdicts
