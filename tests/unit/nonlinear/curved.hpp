#pragma once

#include "nonlinear/newton/kkt_system.hpp"
#include "support.hpp"

namespace yand::test {

/// A problem with nonlinear constraints, evaluated at its start, with slacks that equal their rows.
struct CurvedBench {
  explicit CurvedBench(const std::string& text, const Settings& settings = {})
      : problem(parse_problem(text)),
        objective(compile(problem)),
        options(options_of(settings)),
        program(*objective, problem.constraints, options, policy, never),
        system(program) {
    point.v.setZero(program.box.size());
    point.y.setZero(program.rows());
    point.v.head(program.variables()) = vector_of(problem.start);
    REQUIRE(program.evaluate(point));
    point.v.tail(program.rows()) = point.c;
    program.choose_units(point);
  }

  Problem problem;
  std::unique_ptr<Objective> objective;
  Options options;
  NonlinearPolicy policy;
  Deadline never;
  nonlinear::Program program;
  nonlinear::KktSystem system;
  nonlinear::Iterate point;
};

}  // namespace yand::test
