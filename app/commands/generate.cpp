#include <fmt/format.h>

#include <memory>

#include "cli/problem_file.hpp"
#include "commands/commands.hpp"
#include "model/families.hpp"
#include "model/limits.hpp"
#include "output/console.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

const std::vector<std::string> families{"structured-quartic", "random-quartic", "scaled-quadratic"};

struct GenerateFlags {
  std::string family;
  std::int64_t dimension = 0;
  std::int64_t monomials = -1;
  std::int64_t support = 4;
  std::int64_t seed = 0;
  std::string gamma = "10";
  ProblemFile file;
};

Problem make_problem(const GenerateFlags& flags) {
  const auto dimension = [&](int usual) {
    return flags.dimension > 0 ? static_cast<int>(flags.dimension) : usual;
  };
  if (flags.family == families[0]) return structured_quartic(dimension(10), flags.seed);
  if (flags.family == families[1]) {
    const std::int64_t monomials = flags.monomials >= 0 ? flags.monomials : std::int64_t{10} * dimension(50);
    return random_quartic(dimension(50), monomials, static_cast<int>(flags.support), flags.seed);
  }
  if (flags.family == families[2]) {
    const double gamma = parse_number(flags.gamma).value_or(0);
    if (!(gamma >= 1e-100 && gamma <= 1e100))
      throw InputError(
          fmt::format("--gamma cannot be '{}'; it takes a number from 1e-100 to 1e100", flags.gamma));
    return scaled_quadratic(dimension(2), gamma);
  }
  throw InputError(fmt::format("unknown family '{}'{}\nThe families are {}, {} and {}.", flags.family,
                               did_you_mean(flags.family, families), families[0], families[1], families[2]));
}

}  // namespace

Command generate_command() {
  const auto flags = std::make_shared<GenerateFlags>();
  const std::string group = "Family";
  Command command{
      "generate",
      "Write a problem from the papers' families",
      {"yand generate random-quartic --dimension 800 --monomials 8000 --seed 1 -o quartic.json"},
      {
          text_flag("FAMILY", "NAME", "The family", flags->family, group),
          count_flag("-n,--dimension", "Variables (default 10, 50 and 2, by family)", flags->dimension, 1,
                     limits::variables, group),
          count_flag("--monomials",
                     "random-quartic: the number of random monomials (default 10 per variable)",
                     flags->monomials, 0, limits::terms, group),
          count_flag("--support", "random-quartic: variables in each monomial (default 4)", flags->support, 1,
                     4, group),
          count_flag("--seed", "Seed of the quartics' coefficients (default 0)", flags->seed, 0,
                     std::int64_t{1} << 53, group),
          text_flag("--gamma", "NUMBER", "scaled-quadratic: condition number of the scaling (default 10)",
                    flags->gamma, group),
      },
      [flags] {
        flags->file.write(make_problem(*flags), {});
        return success;
      }};
  command.flags[0].choices = families;
  for (const Flag& flag : flags->file.flags()) command.flags.push_back(flag);
  return command;
}

}  // namespace yand::app
