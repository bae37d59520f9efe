#pragma once

#include "global/search_state.hpp"
#include "global/sos/weakening.hpp"

namespace yand::global {

/// All that a relaxation of the whole problem is built from, and the changes that may make the next one
/// better. Each change returns whether it has changed anything.
class Formulation {
 public:
  Formulation(SearchState& state, PolynomialProgram program) : state_(state), program_(std::move(program)) {}

  [[nodiscard]] const PolynomialProgram& program() const { return program_; }
  /// With the variables whose squares were completed.
  [[nodiscard]] const PolynomialProgram& whole_program() const {
    return uncompleted_ ? *uncompleted_ : program_;
  }
  /// Its objective lacks some of the variables.
  [[nodiscard]] bool is_partial() const { return is_excerpt_ || uncompleted_; }
  /// It uses ranges or rows that the search has derived, which a certificate cannot name.
  [[nodiscard]] bool is_derived() const { return box_.has_value(); }
  [[nodiscard]] Frame frame() const;

  std::unique_ptr<Relaxation> build(Effort allowance);
  /// For another objective or fewer rows, in the same frame.
  [[nodiscard]] std::unique_ptr<Relaxation> build(const PolynomialProgram& other, Sparsity own,
                                                  Effort allowance) const;
  /// Keeps the weakening if its relaxation fits. Null if not.
  std::unique_ptr<Relaxation> weaken(const Weakening& weakening, Effort allowance);
  /// Gives the search the bound of a relaxation that was built here, with a certificate if one is wanted.
  void report(const Relaxation& relaxation, bool shows_infeasibility) const;

  /// Takes the search's box in place of the bounds in use, if it is markedly smaller.
  bool use_box();
  /// Moves the frame to the incumbent.
  bool recentre(ConstSpan spread);
  /// Fits it to the bounds however wide they are. Rounding errors can then always be bounded over them.
  bool fit_frame_to_bounds();
  void use_frame(Frame frame) { frame_ = std::move(frame); }
  bool complete_squares();
  bool add_triangles(const Relaxation& relaxation);
  /// For the part of the problem in which this relaxation is loose, if that is a small one. It first solves
  /// the relaxation to the end.
  [[nodiscard]] std::optional<Formulation> excerpt(Relaxation& relaxation) const;

  Sparsity sparsity;

 private:
  [[nodiscard]] const Box& bounds() const { return box_ ? *box_ : state_.form.bounds; }
  [[nodiscard]] const Box& ranges_for_frame() const;
  void start_afresh();
  /// Only if it differs by more than a factor of two.
  bool change_frame(Frame other);

  SearchState& state_;
  PolynomialProgram program_;
  std::optional<PolynomialProgram> uncompleted_;
  std::vector<int> completed_;
  std::optional<Box> box_;
  std::optional<Frame> frame_;
  bool is_excerpt_ = false;
};

}  // namespace yand::global
