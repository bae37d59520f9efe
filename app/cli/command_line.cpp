// The only file that knows the argument parser.
#include <fmt/format.h>

#include <fmt/ranges.h>
#include <CLI/CLI.hpp>

#include <algorithm>

#include "cli/command.hpp"
#include "output/files.hpp"
#include "support/text.hpp"
#include "yand/yand.hpp"

namespace yand::app {
namespace {

void add_flag(CLI::App& parser, const Flag& flag, const Command& command) {
  if (flag.value.empty()) {
    parser
        .add_flag_callback(
            flag.names, [&flag] { flag.store(""); }, flag.help)
        ->group(flag.group);
    return;
  }
  const auto store_all = [&flag, &command](const std::vector<std::string>& values) {
    for (const std::string& value : values) store_checked(flag, value, command.flags);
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
  names.reserve(command.flags.size());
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

[[noreturn]] void refuse_command(const std::string& word, const std::vector<Command>& commands) {
  std::vector<std::string> names;
  names.reserve(commands.size());
  for (const Command& command : commands) names.push_back(command.name);
  const std::string suggestion = did_you_mean(word, names);
  throw InputError(fmt::format("unknown command '{}'{}\n{}", word, suggestion,
                               suggestion.empty()
                                   ? "To solve a problem: yand solve PROBLEM. For the rest: yand --help"
                                   : "See: yand --help"));
}

void add_command(CLI::App& program, const Command& command) {
  CLI::App* parser = program.add_subcommand(command.name, command.summary)->group("Commands");
  // Only the command that is named pays for setting up its flags.
  parser->preparse_callback([parser, &command](std::size_t /*remaining*/) {
    for (const Flag& flag : command.flags) add_flag(*parser, flag, command);
  });
}

/// CLI11 ends a subcommand at "--" once it has enough arguments, and leaves the words after it to the
/// program. They still belong to a positional that takes many.
void take_leftovers(const CLI::App& program, const Command& command) {
  const auto many = std::ranges::find(command.flags, true, &Flag::many);
  for (const std::string& word : program.get_subcommand(command.name)->remaining()) {
    if (word != "--") refuse_argument(word, command);
  }
  for (const std::string& word : program.remaining()) {
    if (many == command.flags.end()) refuse_argument(word, command);
    many->store(word);
  }
}

/// What follows the help. CLI11's own footer would wrap the examples, which must stay fit to paste.
std::string examples_of(const Command& command) {
  return fmt::format("Examples:\n  {}\n", fmt::join(command.examples, "\n  "));
}

std::string overview(const CLI::App& program, const std::vector<Command>& commands) {
  return fmt::format(
      "{}Also:\n  yand COMMAND --help  Show a command's options\n"
      "  yand STUB -AMPL      Act as a solver for AMPL, Pyomo or JuMP\n\nExample:\n  {}\n",
      program.help(), commands[0].examples[0]);
}

void describe_program(CLI::App& program, const std::vector<Command>& commands) {
  program.allow_extras()->require_subcommand(0, 1);
  program.set_version_flag("-v,--version", fmt::format("yand {}", version()), "Show the version");
  program.get_formatter()->label("SUBCOMMAND", "COMMAND");
  for (const Command& command : commands) add_command(program, command);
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

void store_checked(const Flag& flag, const std::string& value, const std::vector<Flag>& other_flags) {
  const bool takes_path = !flag.is_positional() && (flag.value == "FILE" || flag.value == "FOLDER");
  if (takes_path && value.empty())
    throw InputError(fmt::format("{} needs a name, but is given an empty one", flag.long_name()));
  const auto is_its_name = [&](const Flag& other) { return !other.is_positional() && other.is_named(value); };
  const bool is_flag = std::ranges::any_of(other_flags, is_its_name);
  if (takes_path && (is_flag || value.starts_with("--"))) {
    throw InputError(
        fmt::format("{0} needs a name, but is followed by {1}\nFor a file of that name, write ./{1}",
                    flag.long_name(), value));
  }
  if (is_flag && value.starts_with("--") && !flag.is_positional())
    throw InputError(fmt::format("{} needs a value, but is followed by {}", flag.long_name(), value));
  flag.store(value);
}

std::pair<std::string, std::string> split_assignment(const std::string& text, std::string_view flag) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || equals == 0)
    throw InputError(fmt::format("{} takes NAME=VALUE, not '{}'", flag, text));
  return {std::string(trim(text.substr(0, equals))), std::string(trim(text.substr(equals + 1)))};
}

int run_command_line(const std::vector<Command>& commands, const std::vector<std::string>& arguments) {
  CLI::App program("Smooth minimisation and curve fitting by Yau's affine normal descent.", "yand");
  describe_program(program, commands);
  if (arguments.empty()) throw InputError("no command was given\n\n" + overview(program, commands));
  const std::string& first = arguments[0];
  if (first == "help")
    return run_command_line(commands, arguments.size() > 1 ? std::vector<std::string>{arguments[1], "--help"}
                                                           : std::vector<std::string>{"--help"});
  const auto command = std::ranges::find(commands, first, &Command::name);
  const bool is_own_flag = program.get_option_no_throw(first) != nullptr;
  if (command == commands.end() && !is_own_flag) refuse_command(first, commands);
  try {
    program.parse(std::vector(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::CallForHelp&) {
    print(command == commands.end() ? overview(program, commands) : program.help() + examples_of(*command));
    return success;
  } catch (const CLI::CallForVersion& request) {
    print(fmt::format("{}\n", request.what()));
    return success;
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}\nSee: yand {} --help", error.what(), first));
  }
  if (command == commands.end()) refuse_command(first, commands);
  take_leftovers(program, *command);
  return command->run();
}

}  // namespace yand::app
