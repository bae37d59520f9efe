#pragma once

#include "nonlinear/journal.hpp"
#include "nonlinear/progress.hpp"
#include "nonlinear/verdict/endings.hpp"

namespace yand::nonlinear {

/// Attempts differ in how they treat the violation, so that one does not repeat the failure of another.
struct Tactics {
  bool is_first = false;
  bool restores_first = false;
  bool is_elastic = false;  ///< the rows yield throughout, by `later_elasticity`
};

/// The main loop: barrier steps, restoration where they stall, and Newton's method on the face to finish.
class Attempt {
 public:
  /// It moves `current`. All arguments must outlive this.
  Attempt(Program& program, Journal& journal, Iterate& current);

  /// From the current point. Nothing if it ends with no verdict, at a feasible point or not.
  std::optional<Conclusion> run(Tactics tactics);
  /// Lowers the violation of the current point for as long as that helps.
  void restore_fully();
  /// Logs a move that no method has made as an escape.
  void jump_to(Iterate point);

  [[nodiscard]] KktSystem& system() { return system_; }
  [[nodiscard]] Backend backend() const { return normal_.backend(); }

 private:
  void accept(const Step& step);
  /// Returns whether the point has become feasible, or its infeasibility has fallen markedly.
  bool restore(double share);
  /// After a stall. Returns whether barrier steps can go on.
  bool recover(double error);
  std::optional<FaceSolution> try_face(const Progress& progress);
  Conclusion end_far(const Walk& walk);
  /// Returns whether the descent goes on from the lower point.
  bool escape(Iterate lower);

  Program& program_;
  Journal& journal_;
  Iterate& current_;
  KktSystem system_;
  TangentNormal normal_;
  InteriorStepper stepper_;
  Iterate other_;  // the point before the current one, until a step is tried
  double last_saddle_ = infinity;
  int idle_escapes_ = 0;
};

}  // namespace yand::nonlinear
