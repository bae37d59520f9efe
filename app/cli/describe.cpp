// The manual page, the shell completion and the table of flags in the docs.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "cli/command.hpp"
#include "support/text.hpp"
#include "yand/yand.hpp"

namespace yand::app {
namespace {

std::string usage_of(const Flag& flag) {
  std::string names = fmt::format("{}", fmt::join(split(flag.names, ','), ", "));
  return flag.is_positional() || flag.value.empty() ? names : names + " " + flag.value;
}

std::string help_of(const Flag& flag) {
  return flag.choices.empty() ? flag.help
                              : fmt::format("{}. One of: {}", flag.help, fmt::join(flag.choices, ", "));
}

std::string roff(const std::string& text) {
  std::string escaped = "\\&";
  for (const char c : text) {
    if (c == '\'') escaped += "\\(aq";
    if (c == '^') escaped += "\\(ha";
    if (c == '~') escaped += "\\(ti";
    if (c == '-' || c == '\\') escaped += '\\';
    if (c != '\'' && c != '^' && c != '~') escaped += c;
  }
  return escaped;
}

std::string manual_page(const std::vector<Command>& commands) {
  std::string page = fmt::format(R"(.TH YAND 1 "" "yand {}" "User Commands"
.SH NAME
yand \- smooth minimisation and curve fitting by Yau's affine normal descent
.SH SYNOPSIS
.B yand
.I COMMAND
.RI [ OPTIONS ]
.br
.B yand
.I STUB
.B \-AMPL
.RI [ key = value " ...]"
.SH DESCRIPTION
yand minimises a polynomial or a formula, with or without bounds and constraints, and fits models to data.
Data goes to standard output, and warnings and errors to standard error. Each command takes
.BR \-\-help .
)",
                                 version());
  for (const Command& command : commands) {
    page += fmt::format(".SH \"yand {}\"\n{}\n", command.name, roff(command.summary));
    for (const Flag& flag : command.flags)
      page += fmt::format(".TP\n.B {}\n{}\n", roff(usage_of(flag)), roff(help_of(flag)));
    for (const std::string& example : command.examples)
      page += fmt::format(".PP\n.EX\n{}\n.EE\n", roff(example));
  }
  return page + R"(.SH "EXIT STATUS"
0: converged. 1: ran, but did not converge or could not write an output. 2: bad input or usage. 130: interrupted.
.SH ENVIRONMENT
.TP
.B NO_COLOR
Turns colour off.
.TP
.B OMP_NUM_THREADS
The number of threads, if \-\-threads is 0.
.TP
.B yand_options
Options for the AMPL protocol, as key=value words.
.SH FILES
Example problems and JSON Schemas are in
.IR share/yand ,
and the manual is in
.IR share/doc/yand ,
under the installation's prefix. Begin with
.IR docs/tutorial.md .
)";
}

std::string bash_completion(const std::vector<Command>& commands) {
  std::string names;
  std::string cases;
  for (const Command& command : commands) {
    names += command.name + " ";
    std::string flags;
    for (const Flag& flag : command.flags) {
      for (const std::string& name : split(flag.names, ','))
        flags += name.starts_with("--") ? name + " " : "";
      if (flag.choices.empty()) continue;
      cases +=
          fmt::format("    \"{0} {1} \"[!-]* | \"{0} {1} \") words=\"{2}\" ;;\n", command.name,
                      flag.is_positional() ? command.name : flag.long_name(), fmt::join(flag.choices, " "));
    }
    cases += fmt::format("    \"{} \"*\" -\"*) words=\"{}--help\" ;;\n", command.name, flags);
  }
  return fmt::format(R"(_yand() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} flag=${{COMP_WORDS[COMP_CWORD - 1]}} words=
  if [[ $word == = ]]; then word=; elif [[ $flag == = ]]; then flag=${{COMP_WORDS[COMP_CWORD - 2]}}; fi
  case "${{COMP_WORDS[1]}} $flag $word" in
{}  esac
  if ((COMP_CWORD == 1)); then words="{}--help --version"; fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _yand yand
)",
                     cases, names);
}

/// A flag that the first command has is only named.
std::string markdown(const std::vector<Command>& commands) {
  std::string page = "# Flags\n\nThis page is the output of `yand --describe markdown`.\n";
  std::vector<std::string> listed;
  for (const Command& command : commands) {
    std::string rows;
    std::vector<std::string> repeated;
    for (const Flag& flag : command.flags) {
      const std::string row = fmt::format("| `{}` | {} |\n", usage_of(flag), help_of(flag));
      if (std::ranges::count(listed, row) > 0) {
        repeated.push_back("`" + flag.long_name() + "`");
      } else {
        rows += row;
      }
      if (&command == commands.data()) listed.push_back(row);
    }
    page += fmt::format("\n## yand {}\n\n{}.\n", command.name, command.summary);
    if (!rows.empty()) page += "\n| Flag | Meaning |\n|---|---|\n" + rows;
    if (!repeated.empty())
      page += fmt::format("\nAs for `{}`: {}.\n", commands[0].name, fmt::join(repeated, ", "));
  }
  return page;
}

}  // namespace

std::string describe_commands(const std::vector<Command>& commands, const std::string& format) {
  if (format == "man") return manual_page(commands);
  if (format == "bash") return bash_completion(commands);
  if (format == "markdown") return markdown(commands);
  throw InputError("--describe takes man, bash or markdown");
}

}  // namespace yand::app
