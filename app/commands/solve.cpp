#include <memory>

#include "commands/commands.hpp"
#include "commands/solve_run.hpp"

namespace yand::app {
Command solve_command() {
  const auto flags = std::make_shared<SolveFlags>();
  return {"solve",
          "Minimise a function",
          {"yand solve -e '100*(y - x^2)^2 + (1 - x)^2' --start -1.2,1",
           "yand solve problems/global/wells.yand --global",
           "yand solve problems/rosenbrock.json --preset paper --log run.csv -o result.json"},
          flags->all(),
          [flags] { return solve_and_report(*flags).exit_code(); }};
}

}  // namespace yand::app
