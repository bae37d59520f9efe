#pragma once

#include "global/sdp/identity.hpp"
#include "global/sos/cliques.hpp"
#include "global/sos/frame.hpp"

// Which summands an identity has. More of them prove more, and cost more.
namespace yand::global {

struct Sparsity {
  /// From the strongest to the cheapest.
  enum class Kind {
    /// A Gram matrix for each clique of variables that occur together, over all their monomials (Waki, Kim,
    /// Kojima and Muramatsu, 2006).
    cliques,
    /// The same, but a row of many variables joins none of them, and is multiplied by a number only.
    narrow_cliques,
    /// A Gram matrix for each clique of monomials whose products occur (Wang, Magron and Lasserre, 2021).
    terms,
    /// A 3 × 3 matrix for each pair of such monomials, with the constant.
    pairs
  };

  /// Strengthens the relaxation around variables that it left undecided. With cliques, neighbours are merged
  /// in pairs. Where there are constraints, the order rises instead, and the two take turns. Returns false if
  /// nothing can change.
  bool strengthen(const std::vector<bool>& is_undecided);

  /// Whether a row has so many variables that it joins none of them.
  [[nodiscard]] bool is_wide(const Clique& variables) const;
  [[nodiscard]] std::size_t largest_clique() const;

  Kind kind = Kind::cliques;
  // The rest is filled in by the first identity.
  std::vector<int> orders;  ///< for each variable, the highest degree of a basis monomial in it
  std::vector<Clique> cliques;
  std::vector<bool> is_constrained;
  int strengthenings = 0;
};

/// The summands, with their bases only. Nothing if these would have more than so many products.
std::optional<std::vector<Summand>> choose_summands(FramedProgram& program, Sparsity& sparsity,
                                                    double most_products, const Deadline& deadline);

}  // namespace yand::global
