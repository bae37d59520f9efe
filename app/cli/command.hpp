#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "yand/options.hpp"

namespace yand::app {

enum ExitCode : int { success = 0, unsuccessful = 1, bad_input = 2, interrupted = 130 };

/// A flag or a positional argument. Commands describe theirs as data, from which the parser, the manual page
/// and the shell completion are all made.
struct Flag {
  std::string names;  ///< "-o,--output", or "PROBLEM"
  std::string value;  ///< what it takes; empty for a switch
  std::string help;
  std::function<void(const std::string&)> store;  ///< called for each occurrence
  std::string group = "Output";
  std::vector<std::string> choices;
  bool many = false;  ///< a positional that takes several values

  [[nodiscard]] bool is_positional() const { return !names.starts_with('-'); }
  [[nodiscard]] bool is_named(const std::string& name) const {
    return ("," + names + ",").find("," + name + ",") != std::string::npos;
  }
  [[nodiscard]] std::string long_name() const { return names.substr(names.rfind(',') + 1); }
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::vector<Flag> flags;
  std::function<int()> run;
};

inline Flag text_flag(std::string names, std::string value, std::string help, std::string& target,
                      std::string group = "Output") {
  return {std::move(names), std::move(value), std::move(help),
          [&target](const std::string& text) { target = text; }, std::move(group)};
}

inline Flag switch_flag(std::string names, std::string help, bool& target, std::string group = "Output") {
  return {std::move(names), "", std::move(help), [&target](const std::string& /*unused*/) { target = true; },
          std::move(group)};
}

/// A flag for a whole number within bounds.
Flag count_flag(std::string names, std::string help, std::int64_t& target, std::int64_t least,
                std::int64_t most, std::string group);

/// Stores a value, unless it shows that the real one was left out, as in `-o --json` or `-o "$unset"`.
void store_checked(const Flag& flag, const std::string& value, const std::vector<Flag>& other_flags = {});

/// Splits NAME=VALUE. `flag` names the flag in the error.
std::pair<std::string, std::string> split_assignment(const std::string& text, std::string_view flag);

/// Parses the arguments and runs the command that they name.
int run_command_line(const std::vector<Command>& commands, const std::vector<std::string>& arguments);
/// The commands as "man", "bash" or "markdown".
std::string describe_commands(const std::vector<Command>& commands, const std::string& format);

}  // namespace yand::app
