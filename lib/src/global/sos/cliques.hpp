#pragma once

#include <optional>
#include <span>
#include <vector>

#include "support/deadline.hpp"

namespace yand::global {

/// Vertices that are all joined to each other, ascending.
using Clique = std::vector<int>;

/// The vertices in ascending order, each once.
Clique without_repeats(std::span<const int> vertices);

/// The maximal cliques of a chordal graph that holds the given ones. Each shares with all those before it
/// only vertices of one of them. Nothing if one would have more vertices than `largest`.
std::optional<std::vector<Clique>> chordal_cliques(int vertices, const std::vector<Clique>& groups,
                                                   int largest, const Deadline& deadline);

}  // namespace yand::global
