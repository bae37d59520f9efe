#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <memory>

#include "plot/plot.hpp"
#include "plot/style.hpp"
#include "yand/error.hpp"

// POSIX promises this variable, but only glibc's headers declare it.
extern "C" char** environ;  // NOLINT(readability-redundant-declaration)

namespace yand::app {
namespace {

using TemporaryFile = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

std::string content_of(std::FILE* file) {
  std::string text;
  std::rewind(file);
  for (int c = std::fgetc(file); c != EOF; c = std::fgetc(file)) text += static_cast<char>(c);
  return text;
}

/// Returns what gnuplot prints, or nothing if it cannot be started. No shell and no file name is involved.
std::optional<std::string> run_gnuplot(const std::string& script) {
  const std::array<TemporaryFile, 3> streams{
      {{std::tmpfile(), std::fclose}, {std::tmpfile(), std::fclose}, {std::tmpfile(), std::fclose}}};
  if (!streams[0] || !streams[1] || !streams[2] || std::fputs(script.c_str(), streams[0].get()) < 0 ||
      std::fflush(streams[0].get()) != 0) {
    throw OutputError("cannot write a temporary file for gnuplot");
  }
  std::rewind(streams[0].get());
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int k = 0; k < 3; ++k) posix_spawn_file_actions_adddup2(&actions, fileno(streams[k].get()), k);
  std::string program = "gnuplot";
  std::string no_startup_file = "--default-settings";
  const std::array<char*, 3> arguments{program.data(), no_startup_file.data(), nullptr};
  pid_t child = 0;
  const int failure = posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) return std::nullopt;
  int status = 0;
  if (waitpid(child, &status, 0) < 0 || status != 0)
    throw OutputError("gnuplot failed:\n" + content_of(streams[2].get()).substr(0, 600));
  return content_of(streams[1].get());
}

/// gnuplot takes an output that starts with a bar for a command to run.
std::string as_file_name(const std::string& name) { return "./" + name; }

std::string terminal_for(const std::string& extension, int width, int height) {
  const std::string common = "enhanced background 'white'\nset encoding utf8\n";
  if (extension == ".svg")
    return fmt::format("set terminal svg size {},{} font 'sans,12' {}", width, height, common);
  if (extension == ".png")
    return fmt::format("set terminal pngcairo size {},{} font 'sans,10' {}", width, height, common);
  if (extension == ".pdf")
    return fmt::format("set terminal pdfcairo size {}in,{}in font 'sans,14' pointscale 0.7 {}", width / 100.0,
                       height / 100.0, common);
  throw InputError("--plot: the name must end in .svg, .png or .pdf, or in .gp for the gnuplot script");
}

}  // namespace

std::string plot_help(std::string_view drawn) {
  return fmt::format("Draw {} as .svg, .png or .pdf; .gp writes the gnuplot script and data", drawn);
}

PlotFile::PlotFile(const std::string& path)
    : extension_(extension_of(path)), stem_(std::filesystem::path(path).stem()), file_(path) {
  if (is_script() || run_gnuplot(terminal_for(extension_, 100, 100))) return;
  throw InputError(
      "--plot needs gnuplot, which is not installed\nOn Debian or Ubuntu: sudo apt-get install gnuplot-nox");
}

void PlotFile::draw(const Figure& figure) const {
  if (is_script()) {
    return file_.write(
        fmt::format("# Run this file with gnuplot. The data come first, and the commands that draw them are "
                    "at the end.\n\n{}\n{}set output {}\n{}",
                    figure.data, terminal_for(".pdf", figure.width, figure.height),
                    literal(as_file_name(stem_) + ".pdf"), figure.commands));
  }
  const auto picture =
      run_gnuplot(terminal_for(extension_, figure.width, figure.height) + figure.data + figure.commands);
  if (!picture) throw OutputError("gnuplot cannot be started");
  file_.write(*picture);
}

}  // namespace yand::app
