#pragma once

namespace yand::app {

/// Sets up the C library's heap for a process that makes and frees long vectors. It does nothing without
/// glibc.
void prepare_heap();

}  // namespace yand::app
