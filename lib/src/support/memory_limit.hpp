#pragma once

namespace yand {

/// The bytes that this process may have at most: the least of the machine's memory, a container's limit and
/// the limit on its address space.
double memory_limit();

}  // namespace yand
