#include <memory>

#include "cli/problem_file.hpp"
#include "cli/problem_flags.hpp"
#include "commands/commands.hpp"

namespace yand::app {

Command convert_command() {
  const auto flags = std::make_shared<ProblemFlags>();
  const auto file = std::make_shared<ProblemFile>();
  const auto run = [flags, file] {
    Problem problem = flags->load();
    if (!flags->parameters.empty()) problem.optimum.reset();
    file->write(problem, flags->inputs(problem));
    return success;
  };
  Command command{"convert",
                  "Write a problem as text, JSON or AMPL .nl",
                  {"yand convert problems/rosenbrock.json -o rosenbrock.nl"},
                  flags->flags(),
                  run};
  for (const Flag& flag : file->flags()) command.flags.push_back(flag);
  return command;
}

}  // namespace yand::app
