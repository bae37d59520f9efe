#pragma once

#include "global/search_state.hpp"

namespace yand::global {

/// For a polynomial: ever stronger sum-of-squares relaxations, until one closes the gap or the next is too
/// large. Where there is a tree, it gets a share of the work before each, since it may be quicker.
class Ladder {
 public:
  Ladder(SearchState& state, PolynomialProgram program);

  void climb();

 private:
  /// How a relaxation has ended.
  struct Rung {
    double bound = -infinite;
    double flops = 0;
    bool is_accurate = false;  ///< the bound is near its value, so any gap that is left is its own
    bool is_tight = false;     ///< only its accuracy keeps it from closing the gap
    std::vector<bool> is_undecided;
    std::vector<double> spread;
    Sparsity sparsity;
    Frame frame;
  };

  [[nodiscard]] bool is_done() const;
  [[nodiscard]] Effort greatest_allowance() const;
  [[nodiscard]] const Box& ranges() const;
  [[nodiscard]] Frame frame() const;
  std::unique_ptr<Relaxation> build(const PolynomialProgram& program, Sparsity& sparsity, Effort allowance);
  std::unique_ptr<Relaxation> build_next();
  std::unique_ptr<Relaxation> build_weaker(Effort refused);
  void warm_up(double flops);
  Rung solve(Relaxation& relaxation);
  void take_bound(const Relaxation& relaxation, bool is_infeasible);
  void draw_points(const Relaxation& relaxation);
  void try_infeasibility();
  void offer_to_tree(const Rung& rung);
  bool use_box();
  bool find_radius(const Rung& rung);
  bool mend(const Rung& rung);
  bool add_triangles(const Relaxation& relaxation);
  bool strengthen(const Rung& rung);

  SearchState& state_;
  PolynomialProgram program_;
  std::optional<PolynomialProgram> uncompleted_;  // if its squares have been completed
  std::vector<int> completed_;
  Sparsity sparsity_;
  std::optional<Box> box_;  // in place of the declared bounds, which alone a certificate can name
  std::optional<Frame> recentred_;
  double allowed_flops_;
  Random random_;
  int rungs_ = 0;
  bool has_explored_ = false;
  bool has_warmed_up_ = false;
  bool has_tried_completing_ = false;
  int recentrings_ = 0;
  int radii_ = 0;
  bool seeks_certificate_;
  bool is_in_tree_ = false;
};

}  // namespace yand::global
