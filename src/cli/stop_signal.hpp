#pragma once

namespace skypoles::cli {

/// From now on, USR1 asks the program to stop and does not kill it.
void catch_stop_signal();

bool stop_was_signalled();

}  // namespace skypoles::cli
