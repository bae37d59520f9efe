#include <algorithm>
#include <new>

#include "cli/heap.hpp"
#include "cli/signals.hpp"
#include "commands/commands.hpp"
#include "io/json/json_writer.hpp"
#include "output/console.hpp"
#include "output/files.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

int dispatch(const std::vector<std::string>& arguments) {
  if (std::ranges::count(arguments, "-AMPL") > 0) return run_ampl(arguments);
  const std::vector<Command> commands{solve_command(),    fit_command(),    direction_command(),
                                      check_command(),    sweep_command(),  merge_command(),
                                      generate_command(), convert_command()};
  if (arguments.size() == 2 && arguments[0] == "--describe") {
    print(describe_commands(commands, arguments[1]));
    return success;
  }
  return run_command_line(commands, arguments);
}

/// The arguments may be what is at fault, so they are searched and not parsed.
void print_refusal_if_json(const std::vector<std::string>& arguments, std::string_view message) {
  const auto flags_end = std::ranges::find(arguments, "--");
  if (std::find(arguments.begin(), flags_end, "--json") == flags_end) return;
  try {
    const Sink sink = print;
    JsonWriter json(sink);
    json.begin_object();
    json.key("status").string("error");
    json.key("message").string(message);
    json.end();
  } catch (const std::exception&) {  // the message is on standard error too
  }
}

}  // namespace
}  // namespace yand::app

int main(int count, char** words) {
  using namespace yand::app;
  try {
    hold_standard_descriptors();
    prepare_heap();
    ignore_write_signals();
    return dispatch({words + 1, words + count});
  } catch (const yand::InputError& error) {
    report_error(error.what());
    print_refusal_if_json({words + 1, words + count}, error.what());
    return bad_input;
  } catch (const ReaderGone&) {
    return unsuccessful;
  } catch (const std::bad_alloc&) {
    report_error("out of memory; make the problem smaller, or raise the memory limit");
  } catch (const std::exception& error) {
    report_error(error.what());
  }
  return unsuccessful;
}
