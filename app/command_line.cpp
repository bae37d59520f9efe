// The only file that knows the argument parser.
#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "command.hpp"
#include "output.hpp"
#include "support/text.hpp"
#include "yand/yand.hpp"

namespace yand::app {
namespace {

void add_flag(CLI::App& parser, const Flag& flag) {
  if (flag.value.empty()) {
    parser
        .add_flag_callback(
            flag.names, [&flag] { flag.store(""); }, flag.help)
        ->group(flag.group);
    return;
  }
  const auto store_all = [&flag](const std::vector<std::string>& values) {
    for (const std::string& value : values) flag.store(value);
    return true;
  };
  const std::string help =
      flag.choices.empty() ? flag.help : fmt::format("{}\n{}", flag.help, fmt::join(flag.choices, " | "));
  CLI::Option* option = parser.add_option(flag.names, store_all, help)->take_all();
  if (flag.many) option->expected(1, -1)->allow_extra_args();
  if (!flag.is_positional()) option->option_text(flag.value)->group(flag.group);
}

[[noreturn]] void refuse_argument(const std::string& word, const Command& command) {
  std::vector<std::string> names;
  for (const Flag& flag : command.flags) names.push_back(flag.long_name());
  const std::string name = word.substr(0, word.find('='));
  const bool is_flag = word.starts_with("--") || (word.size() > 1 && word[0] == '-' &&
                                                  std::isalpha(static_cast<unsigned char>(word[1])) != 0);
  const std::string fault =
      is_flag ? fmt::format("unknown flag '{}'{}", name, did_you_mean(name, names))
              : fmt::format(
                    "unexpected argument '{}'; put quotation marks around a formula or a point with spaces",
                    word);
  throw InputError(fmt::format("{}\nSee: yand {} --help", fault, command.name));
}

std::string overview(const std::vector<Command>& commands) {
  std::string text =
      "Smooth unconstrained minimisation by Yau's affine normal descent.\n\nUsage: yand COMMAND "
      "[OPTIONS]\n\nCommands:\n";
  for (const Command& command : commands) text += fmt::format("  {:<12}{}\n", command.name, command.summary);
  return text + fmt::format(
                    "\n  yand STUB -AMPL      Act as a solver for AMPL, Pyomo or JuMP\n  yand COMMAND --help "
                    " Show a command's options\n"
                    "  yand -v, --version   Show the version\n\nExample:\n  {}\n",
                    commands[0].examples[0]);
}

int run(const Command& command, const std::vector<std::string>& arguments) {
  CLI::App parser(command.summary, "yand " + command.name);
  parser.allow_extras();
  parser.footer(fmt::format("Examples:\n  {}", fmt::join(command.examples, "\n  ")));
  for (const Flag& flag : command.flags) add_flag(parser, flag);
  try {
    parser.parse(std::vector(arguments.rbegin(), arguments.rend() - 1));
  } catch (const CLI::CallForHelp&) {
    print(parser.help());
    return success;
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}\nSee: yand {} --help", error.what(), command.name));
  }
  for (const std::string& word : parser.remaining()) {
    if (word != "--") refuse_argument(word, command);
  }
  return command.run();
}

}  // namespace

Flag count_flag(std::string names, std::string help, std::int64_t& target, std::int64_t least,
                std::int64_t most, std::string group) {
  Flag flag{std::move(names), "N", std::move(help), {}, std::move(group)};
  flag.store = [&target, least, most, name = flag.long_name()](const std::string& text) {
    const auto value = as_integer(parse_number(trim(text)).value_or(0.5));
    if (!value || *value < least || *value > most) {
      throw InputError(fmt::format("{} cannot be '{}'; it takes a whole number from {} to the limit of {}",
                                   name, text, least, most));
    }
    target = *value;
  };
  return flag;
}

std::pair<std::string, std::string> split_assignment(const std::string& text, std::string_view flag) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || equals == 0)
    throw InputError(fmt::format("{} takes NAME=VALUE, not '{}'", flag, text));
  return {std::string(trim(text.substr(0, equals))), std::string(trim(text.substr(equals + 1)))};
}

int run_command_line(const std::vector<Command>& commands, const std::vector<std::string>& arguments) {
  if (arguments.empty()) throw InputError("no command was given\n\n" + overview(commands));
  const std::string& first = arguments[0];
  if (first == "help" && arguments.size() > 1) return run_command_line(commands, {arguments[1], "--help"});
  const bool wants_help = first == "-h" || first == "--help" || first == "help";
  if (wants_help || first == "-v" || first == "--version") {
    print(wants_help ? overview(commands) : fmt::format("yand {}\n", version()));
    return success;
  }
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (command.name == first) return run(command, arguments);
    names.push_back(command.name);
  }
  const std::string suggestion = did_you_mean(first, names);
  throw InputError(fmt::format("unknown command '{}'{}\n{}", first, suggestion,
                               suggestion.empty()
                                   ? "To solve a problem: yand solve PROBLEM. For the rest: yand --help"
                                   : "See: yand --help"));
}

}  // namespace yand::app
