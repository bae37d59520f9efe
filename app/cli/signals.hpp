#pragma once

#include <atomic>

namespace yand::app {

/// A closed pipe or a file size limit then shows as a failed write, which can be reported.
void ignore_write_signals();

/// From now on SIGINT and SIGTERM set the flag returned, and do not end the process.
std::atomic<bool>& catch_interrupts();

}  // namespace yand::app
